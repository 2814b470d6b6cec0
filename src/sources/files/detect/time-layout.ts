import { DAILY } from '../../../market/bars.js';
import { startOfDay } from '../../../market/time.js';
import { DAY_MS, HOUR_MS } from '../../../runtime/durations.js';
import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { localStamp } from '../daily-stamps.js';
import {
  type Cell,
  columnOf,
  type DateOrder,
  type ReadingOptions,
  type TimeLayout,
  type TimeValue,
} from '../layout.js';
import { TimeParser } from '../parse/time-parser.js';
import type { DetectedColumns } from './columns.js';
import { minutesInName } from './file-name.js';
import { filledCells, mostly } from './grid.js';
import { zoneInName } from './time-columns.js';

interface Stamp extends TimeValue {
  symbol: Cell;
}

/** How to read the times, and the bar length as far as the sample settles it. Refuses to guess a zone. */
export function detectTimeLayout(
  { kind, rows, columns, time: { timeAt, clockAt, format, clock } }: DetectedColumns,
  dayInName: number | undefined,
  path: string,
  options: ReadingOptions,
): { time: TimeLayout; minutes?: number } {
  const zone =
    options.tz ??
    zoneInName(columns[timeAt].name) ??
    (clockAt === undefined ? undefined : zoneInName(columns[clockAt].name));
  if (format === 'digits' && !options.dateOrder) throw unclearDateError(String(filledCells(rows, timeAt)[0]));
  const dateOrder = options.dateOrder ?? likelyDateOrder(format === 'text' ? filledCells(rows, timeAt) : []);
  const time: TimeLayout = {
    format,
    clock,
    day: dayInName,
    dateOrder,
    dateOrderOnTrial: !options.dateOrder,
    zone,
  };

  const parser = new TimeParser(time);
  const symbolAt = columnOf(columns, 'symbol');
  const stamps = rows.flatMap((cells): Stamp[] => {
    const value = parser.time(cells[timeAt]);
    const ofDay = clockAt === undefined ? undefined : parser.clock(cells[clockAt]);
    if (!value || (clockAt !== undefined && !ofDay)) return [];
    const { wall, offset, hasClock } = ofDay
      ? { ...ofDay, wall: startOfDay(value.wall) + ofDay.wall }
      : value;
    return [{ wall, offset, hasClock, symbol: cells[symbolAt] }];
  });

  const example = quoted(
    [timeAt, clockAt ?? -1]
      .map((index) => describeCell(filledCells(rows, index)[0]))
      .join(' ')
      .trim(),
  );

  const datesOnly = mostly(stamps, ({ hasClock }) => !hasClock);
  const looksDaily = kind === 'bars' && (datesOnly || areDailyStamps(stamps, minutesInName(path)));
  const minutes = kind === 'bars' ? (options.interval ?? (looksDaily ? DAILY : undefined)) : undefined;
  if (minutes === DAILY) {
    if (!zone && mostly(stamps, ({ wall, offset }) => Number.isNaN(localStamp(wall, offset, undefined)))) {
      throw new DataError(
        `These daily bars are stamped in UTC, as in ${example}, and their date depends on the exchange's zone. Give it with --tz, as in --tz America/New_York.`,
      );
    }
  } else if (columnOf(columns, 'minutes') < 0 || !datesOnly) {
    if (datesOnly)
      throw new DataError(
        `The dates, such as ${example}, have no time of day. If it is in another column, name that with --columns clock=NAME.`,
      );
    if (!zone && mostly(stamps, ({ offset }) => Number.isNaN(offset))) throw noZoneError(example);
  }
  return { time, minutes };
}

export function noZoneError(example?: string): DataError {
  const such = example ? `, such as ${example},` : '';
  return new DataError(
    `The times${such} do not say their zone. Give it with --tz, as in --tz America/New_York or --tz UTC.`,
  );
}

export function unclearDateError(example: string): DataError {
  return new DataError(
    `The date ${quoted(example)} can be read in more than one order. Say which with --date-order dmy or --date-order mdy (or ymd).`,
  );
}

function describeCell(cell: Cell): string {
  return typeof cell === 'object' && cell
    ? new Date(cell.wall).toISOString().slice(0, 19)
    : String(cell ?? '');
}

/** The order to try first; the whole file has the last word. */
function likelyDateOrder(cells: Cell[]): DateOrder {
  const dates = cells.map(String).filter((text) => /^\d\d?[-/.]/.test(text));
  const parser = new TimeParser({ format: 'text', dateOrder: 'dmy' });
  for (const date of dates) parser.time(date);
  const { dmy, mdy } = parser.evidence;
  if (mdy.size > dmy.size) return 'mdy';

  // 17/01/02 may as well start with its year, unless the first number is the one that changes from day to day.
  const short = dates
    .map((text) => /^(\d\d)[-/.]\d\d[-/.](\d\d)(?!\d)/.exec(text))
    .filter((match) => match !== null);
  const distinct = (place: number): number => new Set(short.map((match) => match[place])).size;
  if (dmy.size > 0 && short.length === dates.length && distinct(1) <= distinct(2))
    throw unclearDateError(short[0][0]);
  return 'dmy';
}

/** One stamp a day for each symbol, at midnight or at much the same hour. */
function areDailyStamps(stamps: Stamp[], namedMinutes: number | undefined): boolean {
  const [first] = stamps;
  const clockOf = ({ wall }: Stamp): number => wall - startOfDay(wall);
  const usual = stamps.filter((stamp) =>
    [0, HOUR_MS, DAY_MS - HOUR_MS].includes(Math.abs(clockOf(stamp) - clockOf(first))),
  );
  if (stamps.length === 0 || usual.length < 0.8 * stamps.length) return false;
  const distinct = (part: (stamp: Stamp) => unknown): number => new Set(usual.map(part)).size;
  if (
    distinct(({ symbol, wall }) => `${symbol} ${wall}`) >
    distinct(({ symbol, wall }) => `${symbol} ${startOfDay(wall)}`)
  )
    return false;
  const days = distinct(({ wall }) => startOfDay(wall));
  if (namedMinutes !== undefined && days < 20) return namedMinutes === DAILY;
  return (
    days >= 4 ||
    (stamps.length > 1 &&
      stamps.every((stamp) => clockOf(stamp) === 0) &&
      (days > 1 || Number.isNaN(first.offset)))
  );
}
