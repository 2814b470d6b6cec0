import Papa from 'papaparse';
import { UsageError } from '../../runtime/errors.js';
import { quoted } from '../../runtime/text.js';
import { findExchange } from '../exchanges.js';
import { dayFromParts, isoDay } from '../time.js';
import { BUILT_IN, type CalendarEntry, Calendars, isAboutOneDay } from './calendar.js';
import { parseRule } from './schedules/schedule.js';

const COLUMNS = ['exchange', 'date', 'hours'];
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]0?0:00(?::00)?)?$/;
const YEAR_LAST = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$/;

interface Row {
  line: number;
  cells: string[];
}

/**
 * The entries of a calendar file, for `Calendars.of(entries)`, after those of any `earlier` files.
 * `source` names the file in messages.
 */
export function parseCalendarFile(
  content: string | Uint8Array,
  source: string,
  earlier: readonly CalendarEntry[] = [],
): CalendarEntry[] {
  const fail = (line: number, message: string): never => {
    throw new UsageError(`${source}:${line}: ${message}`);
  };
  const text = typeof content === 'string' ? content : decode(content);
  if (text.includes('\0')) fail(1, 'This is not plain text. Save the calendar as "CSV UTF-8".');
  const rows = inColumnOrder(readRows(text, fail));
  const dayOf = dateReader(rows.map(({ cells }) => cells[1]));
  const seen = new Map<string, { line: number; said: string }>();
  const added = rows.map(({ line, cells: [name, date, hours] }): CalendarEntry => {
    const exchange =
      findExchange(name)?.code ??
      fail(
        line,
        `Unknown exchange ${quoted(name)}. The columns are exchange,date,hours, as in US,2025-01-09,closed.`,
      );
    const day =
      dayOf(date) ??
      fail(line, `The date ${quoted(date)} is unclear or does not exist. Write it as YYYY-MM-DD.`);
    const rule =
      parseRule(hours) ??
      fail(
        line,
        `Cannot read the hours ${quoted(hours)}. Write closed, open, 09:30-13:00, special 18:00-19:00, regular 09:30-16:00, first-day or last-day.`,
      );
    const entry = { ...rule, day, exchange };
    const key = `${exchange} ${day} ${isAboutOneDay(entry) ? '' : rule.kind}`;
    const [said, other] = [JSON.stringify(rule), seen.get(key)];
    if (other && other.said !== said)
      fail(line, `Line ${other.line} gives other hours for ${isoDay(day)}. Keep one of them.`);
    seen.set(key, { line, said });
    return entry;
  });
  const entries = [...earlier, ...added];
  const calendars = Calendars.of(entries);
  const withHours = new Set(entries.filter(({ kind }) => kind === 'regular').map(({ exchange }) => exchange));
  added.forEach((entry, index) => {
    const { exchange, day } = entry;
    const { line } = rows[index];
    const calendar = calendars.find(exchange)!;
    if (!(calendar.firstDay <= calendar.lastDay) || !(BUILT_IN.has(exchange) || withHours.has(exchange))) {
      fail(line, `${exchange} has no built-in calendar. Add its first-day, last-day and regular hours.`);
    }
    if (isAboutOneDay(entry) && !calendar.covers(day)) {
      const range = `${isoDay(calendar.firstDay)} to ${isoDay(calendar.lastDay)}`;
      const edge = day < calendar.firstDay ? 'first-day' : 'last-day';
      fail(
        line,
        `${isoDay(day)} is outside the ${exchange} calendar (${range}). Extend it with a ${edge} line.`,
      );
    }
  });
  return entries;
}

/** UTF-16 by its mark, otherwise UTF-8. A legacy code page differs from that only in the notes. */
function decode(bytes: Uint8Array): string {
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

function readRows(text: string, fail: (line: number, message: string) => never): Row[] {
  // Comments are blanked, not dropped, to keep the line numbers.
  const lines = text
    .replace(/^\ufeff/, '')
    .split(/\r\n?|\n/)
    .map((line) => (/^\s*("?#|sep=.$)/.test(line) ? '' : line));
  const delimiter = /[,;\t|]/.exec(lines.join(''))?.[0] ?? ',';
  const { data, errors } = Papa.parse<string[]>(lines.join('\n'), { delimiter, newline: '\n' });
  let next = 1;
  const rows = data.map((cells) => {
    const line = next;
    next += cells.join('').split('\n').length;
    return { line, cells: cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1')) };
  });
  if (errors.length > 0)
    fail(rows[errors[0].row ?? 0].line, 'A quotation mark is not closed properly. Close or remove it.');
  return rows.filter(({ cells }) => cells.some(Boolean));
}

/** The exchange, date and hours of each row. A header, where there is one, says which is which. */
function inColumnOrder(rows: Row[]): Row[] {
  let positions = [0, 1, 2];
  return rows.flatMap(({ line, cells }) => {
    const named = COLUMNS.map((name) => cells.findIndex((cell) => cell.toLowerCase() === name));
    if (named.includes(-1)) {
      // A second range in a cell of its own would otherwise pass for a note.
      const more = cells
        .slice(positions[2] + 1)
        .filter((cell) => /^\d\d?:\d\d\s*\S\s*\d\d?:\d\d$/.test(cell));
      const [exchange, date, hours] = positions.map((position) => cells[position] ?? '');
      return [{ line, cells: [exchange, date, [hours, ...more].join(' ')] }];
    }
    positions = named;
    return [];
  });
}

/** A spreadsheet may put the year last. Such dates are read only if some of them settle the order. */
function dateReader(dates: string[]): (date: string) => number | undefined {
  const yearLast = dates.map((date) => YEAR_LAST.exec(date)).filter((parts) => parts !== null);
  const [dayFirst, monthFirst] = [1, 2].map((part) => yearLast.some((parts) => Number(parts[part]) > 12));
  return (date) => {
    const [, year, month, day] = (YEAR_FIRST.exec(date) ?? []).map(Number);
    if (year) return dayFromParts(year, month, day);
    const [, first, second, last] = (YEAR_LAST.exec(date) ?? []).map(Number);
    if (!last || (dayFirst === monthFirst && first !== second)) return undefined;
    return dayFirst ? dayFromParts(last, second, first) : dayFromParts(last, first, second);
  };
}
