import { DAILY } from '../../../market/bars.js';
import { withExchange } from '../../../market/symbols.js';
import { startOfDay } from '../../../market/time.js';
import { Zone } from '../../../market/zone.js';
import { DAY_MS, HOUR_MS } from '../../../runtime/durations.js';
import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { dailyStamp, homeZoneOf } from '../daily-stamps.js';
import { nameKey } from '../header.js';
import {
  type Cell,
  type Column,
  columnOf,
  type DateOrder,
  type ReadingOptions,
  type TimeLayout,
  type TimeValue,
} from '../layout.js';
import { TimeParser } from '../parse/time-parser.js';
import type { DetectedColumns } from './columns.js';
import { judgeEveningStamps } from './evening-stamps.js';
import { minutesInName, symbolInPath } from './file-name.js';
import { filledCells, mostly } from './grid.js';
import { unclearDateError, zoneInName } from './time-columns.js';

const END_NAME =
  /^(bar|candle|period|window)?((end|close|closing)(date)?(time|timestamp|ts)|(time|timestamp|ts)(bar|period)?(end|close))(utc|ms)?$|^(bar|candle|period|window)?end$/;

/** Where APIs stamp a day with its local midnight, at an hour when the large markets are shut or seldom open a bar. */
const MIDNIGHT_ZONES = ['America/New_York', 'Asia/Kolkata'];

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
    zoneInName(columns[timeAt]?.name ?? '') ??
    (clockAt === undefined ? undefined : zoneInName(columns[clockAt].name));
  if (format === 'digits' && !options.dateOrder) throw unclearDateError(String(filledCells(rows, timeAt)[0]));
  const texts = format === 'text' ? filledCells(rows, timeAt) : [];
  const hasTaiwanYears = areTaiwanDates(texts, columns);
  const dateOrder = hasTaiwanYears ? 'ymd' : (options.dateOrder ?? likelyDateOrder(texts));
  const isNamedAsEnd = [timeAt, clockAt ?? -1].some((index) => namesBarEnd(columns[index]?.name));
  const stamp = kind === 'bars' ? (options.stamp ?? (isNamedAsEnd ? 'end' : undefined)) : undefined;
  const time: TimeLayout = {
    format,
    clock,
    day: dayInName,
    dateOrder,
    dateOrderOnTrial: !options.dateOrder,
    zone,
    ...(stamp && { stamp }),
    ...(hasTaiwanYears && { hasTaiwanYears }),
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
  const looksDaily =
    kind === 'bars' &&
    (datesOnly || (columnOf(columns, 'minutes') < 0 && areDailyStamps(stamps, minutesInName(path))));
  const minutes = kind === 'bars' ? (options.interval ?? (looksDaily ? DAILY : undefined)) : undefined;
  if (minutes === DAILY) {
    // Once --stamp says which date is meant, a stamp in UTC needs no other zone.
    if (options.stamp && mostly(stamps, ({ offset }) => offset === 0)) time.zone ??= 'UTC';
    const dayZone = time.zone ? Zone.named(time.zone) : undefined;
    const soleSymbol =
      columns.find(({ symbol }) => symbol)?.symbol ?? options.symbol ?? symbolInPath(path, options);
    const locals = stamps.map(({ wall, offset, hasClock, symbol = soleSymbol }) =>
      hasClock
        ? dailyStamp(wall, offset, dayZone, homeZoneOf(withExchange(String(symbol), options.exchange)))
        : wall,
    );
    if (mostly(locals, Number.isNaN)) {
      throw new DataError(
        `These daily bars are stamped in UTC, as in ${example}, and their date depends on the exchange's zone. Give it with --tz, as in --tz America/New_York.`,
      );
    }
    Object.assign(time, judgeEveningStamps(locals, time, example));
  } else if (columnOf(columns, 'minutes') < 0 || !datesOnly) {
    if (datesOnly)
      throw new DataError(
        `The dates, such as ${example}, have no time of day. If it is in another column, name that with --columns clock=NAME.`,
      );
    if (!zone && mostly(stamps, ({ offset }) => Number.isNaN(offset))) throw noZoneError(example);
  }
  return { time, minutes };
}

export function namesBarEnd(name: string | undefined): boolean {
  return END_NAME.test(nameKey(name));
}

export function noZoneError(example?: string): DataError {
  const such = example ? `, such as ${example},` : '';
  return new DataError(
    `The times${such} do not say their zone. Give it with --tz, as in --tz America/New_York or --tz UTC.`,
  );
}

function describeCell(cell: Cell): string {
  return typeof cell === 'object' && cell
    ? new Date(cell.wall).toISOString().slice(0, 19)
    : String(cell ?? '');
}

/** 105/11/01 is in 2016. For 99/11/01, only the Taiwan exchange's column names tell. */
function areTaiwanDates(cells: Cell[], columns: Column[]): boolean {
  const has = (pattern: RegExp): boolean => cells.some((cell) => pattern.test(String(cell)));
  return (
    has(/^1\d\d\/\d\d\/\d\d$/) ||
    (has(/^[6-9]\d\/\d\d\/\d\d$/) && columns.some(({ name }) => /成交[股仟]/.test(name)))
  );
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
    (days > 1 && MIDNIGHT_ZONES.some((zone) => stamps.every((stamp) => isMidnightIn(zone, stamp)))) ||
    (stamps.length > 1 &&
      stamps.every((stamp) => clockOf(stamp) === 0) &&
      (days > 1 || Number.isNaN(first.offset)))
  );
}

function isMidnightIn(zone: string, { wall, offset }: Stamp): boolean {
  return !Number.isNaN(offset) && Zone.named(zone).wallTime(wall - offset) % DAY_MS === 0;
}
