import { isoDay } from '../../../market/time.js';
import { CELL } from '../../../operators/survey/cells.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { counted } from '../../../runtime/text.js';
import type { DaySpan } from './columns.js';
import { countDays, type CoverageRow } from './data.js';

/** Graver is darker, so the order survives colour blindness and a grey printer. */
export const LOOKS = {
  complete: { colour: '#b5dccf', label: 'Complete' },
  nearly: { colour: '#f3cd6e', label: 'Partial, 95% or more' },
  partial: { colour: '#e8912d', label: 'Partial' },
  missing: { colour: '#b9282f', label: 'Missing' },
  stopped: { colour: '#d9838f', label: 'Stopped early' },
  extra: { colour: '#aebfe6', label: 'Bars on a closed day' },
  closed: { colour: '#e9ecf0', label: 'Closed' },
  notOwed: { colour: '#ffffff', label: 'None expected' },
};

const NEARLY_PERCENT = 95;
const MOST_DAYS_NAMED = 6;
const KINDS = new Map(Object.entries(CELL).map(([kind, cell]) => [+cell, kind as keyof typeof CELL]));

export function lookOf(cell: number): { colour: string; label: string } {
  if (cell < CELL.partial) return LOOKS[KINDS.get(cell)!];
  return cell - CELL.partial >= NEARLY_PERCENT ? LOOKS.nearly : LOOKS.partial;
}

/** The lines of a column's tooltip. */
export function describeDays(cells: Uint8Array, { from, to }: DaySpan, firstDay: number): string[] {
  const date = (day: number): string => isoDay(firstDay + day * DAY_MS);
  const describe = (day: number): string => {
    const percent = cells[day] - CELL.partial;
    return `${date(day)}: ${percent >= 0 ? `Bars for ${percent}% of the hours` : lookOf(cells[day]).label}`;
  };
  if (to - from === 1) return [describe(from)];
  const own = cells.subarray(from, to);
  const holes = [...own.keys()].filter((day) => own[day] > CELL.complete);
  const others = holes.length - MOST_DAYS_NAMED;
  return [
    `${date(from)} to ${date(to - 1)}: ${counted(countDays(own).complete, 'complete day')}`,
    ...holes.slice(0, MOST_DAYS_NAMED).map((day) => describe(from + day)),
    ...(others > 0 ? [`and ${counted(others, 'more day')} with holes`] : []),
  ];
}

export function describeRow({ interval, ended, complete, missing, partial, stopped }: CoverageRow): string {
  if (!interval) return 'no bars';
  const parts = [
    missing && `${missing} missing`,
    partial && `${partial} partial`,
    stopped && 'stopped',
    ended,
  ];
  return parts.filter(Boolean).join(', ') || (complete > 0 ? 'complete' : 'none expected');
}
