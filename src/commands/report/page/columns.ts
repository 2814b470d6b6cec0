import { CELL } from '../../../operators/survey/cells.js';
import { DAY_MS } from '../../../runtime/durations.js';

/** Days of the map, by index: `from` up to but not including `to`. */
export interface DaySpan {
  from: number;
  to: number;
}

/** A column narrower than this could be overlooked. */
const NARROWEST_PX = 3;

const UNITS: Record<string, (date: Date) => boolean> = {
  day: () => true,
  week: (date) => date.getUTCDay() === 1,
  month: (date) => date.getUTCDate() === 1,
  quarter: (date) => date.getUTCDate() === 1 && date.getUTCMonth() % 3 === 0,
  year: (date) => date.getUTCDate() === 1 && date.getUTCMonth() === 0,
};

/** Cuts days into columns of the shortest unit that can be seen at this width. */
export function columnsOf(
  firstDay: number,
  { from, to }: DaySpan,
  width: number,
): { unit: string; columns: DaySpan[] } {
  const dates = Array.from({ length: to - from }, (_, index) => new Date(firstDay + (from + index) * DAY_MS));
  const choices = Object.entries(UNITS).map(([unit, isStart]) => {
    const starts = dates.flatMap((date, index) => (index === 0 || isStart(date) ? [from + index] : []));
    return { unit, columns: starts.map((start, nth) => ({ from: start, to: starts[nth + 1] ?? to })) };
  });
  return choices.find(({ columns }) => columns.length * NARROWEST_PX <= width) ?? choices.at(-1)!;
}

/** A column shows its worst day, so that summarising hides no hole. */
export function worstCell(cells: Uint8Array, { from, to }: DaySpan): number {
  let worst = cells[from];
  for (let day = from + 1; day < to; day++) if (gravityOf(cells[day]) > gravityOf(worst)) worst = cells[day];
  return worst;
}

function gravityOf(cell: number): number {
  return cell < CELL.partial ? cell : CELL.complete + 0.9 - (cell - CELL.partial) / 200;
}
