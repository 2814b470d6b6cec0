import { startOfDay } from '../../../market/time.js';
import { Zone } from '../../../market/zone.js';
import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import type { Cell, TimeLayout, TimeValue } from '../layout.js';
import { plainDigits } from '../parse/numbers.js';
import { TimeParser } from '../parse/time-parser.js';
import { filledCells, freeColumns, type Grid, mostly } from './grid.js';

export interface TimeColumns extends Pick<TimeLayout, 'format' | 'clock'> {
  timeAt: number;
  clockAt?: number;
}

interface Probe {
  index: number;
  format: TimeLayout['format'];
  holds: 'instant' | 'wall' | 'date';
  atMidnight: boolean;
}

const PROBED_CELLS = 12;
/** Of several time columns, one that needs no zone is the safest. */
const PREFERENCE = { instant: 0, wall: 1, date: 2 };

/** Chooses among `candidates`, the best name first, by what they hold. Unnamed ones must prove more. */
export function chooseTimeColumns(
  rows: Cell[][],
  candidates: number[],
  areNamed: boolean,
): TimeColumns | undefined {
  const probes = candidates.flatMap((index) => probe(rows, index, areNamed) ?? []);
  const date =
    probes.find(({ holds, atMidnight }) => holds === 'date' || (holds === 'wall' && atMidnight)) ??
    // A data frame may give its dates a midnight and an offset, though the clock has a column of its own.
    probes.find(
      ({ atMidnight }) =>
        atMidnight && candidates.some((index) => clockFormat(filledCells(rows, index), false) === 'text'),
    );
  const full = probes
    .filter((column) => column !== date)
    .sort(
      (a, b) =>
        PREFERENCE[a.holds] - PREFERENCE[b.holds] ||
        Number(b.format === 'epoch') - Number(a.format === 'epoch'),
    )[0];
  if (!areNamed && probes[0] !== date) return { timeAt: probes[0].index, format: probes[0].format };
  if (date && (full?.holds !== 'instant' || !areNamed)) {
    const others = candidates.filter(
      (index) => index !== date.index && (areNamed || index === date.index + 1),
    );
    const clock = findClock(rows, date.index, others, areNamed);
    if (clock) return { timeAt: date.index, format: date.format, ...clock };
  }
  const chosen = areNamed && full && full.holds !== 'date' ? full : date;
  return chosen && { timeAt: chosen.index, format: chosen.format };
}

/** Dates such as 240314 or 14032024, which only a column's name tells from other numbers. */
export function chooseDigitDates(
  rows: Cell[][],
  candidates: number[],
  names: string[],
): TimeColumns | undefined {
  const timeAt = candidates.find(
    (index) => /dat[aeu]|dt/i.test(names[index]) && probe(rows, index, false, ['digits']),
  );
  if (timeAt === undefined) return undefined;
  const others = candidates.filter((index) => index !== timeAt);
  return { timeAt, format: 'digits', ...findClock(rows, timeAt, others, true) };
}

/** Each row's time in a column that plainly holds dates or times, else undefined. */
export function wallTimesAt(rows: Cell[][], index: number): number[] | undefined {
  const found = probe(rows, index, false);
  if (!found) return undefined;
  const read = readerInAnyOrder(found.format);
  return rows.map((cells) => read(cells[index])?.wall ?? NaN);
}

export function noTimeError(rows: Cell[][], index: number, name: string, line: number): DataError {
  const value = filledCells(rows, index)[0] ?? '';
  let why = 'is not a time in a form that barhaul knows';
  if (/^-?\d+(\.\d+)?$/.test(String(value)))
    why = 'is not an epoch in a plausible year (1980 on), in any unit from seconds to nanoseconds';
  if (/^\d[.,]\d+e\+\d+$/i.test(String(value)))
    why = 'was rounded by a spreadsheet and has lost its minutes; use the file as it was downloaded';
  return new DataError(
    `In column ${quoted(name)}, from line ${line}: ${quoted(value)} ${why}. If the time is in another column, name it with --columns time=NAME.`,
  );
}

/** The zone in a name such as "Gmt time", "timestamp_utc" or "Time (America/New_York)". */
export function zoneInName(name: string): string | undefined {
  const [zone] =
    /[A-Z][a-z]+\/[A-Z][\w/]+|(?<![a-z])(UTC|GMT)(?![a-z])( ?[+-] ?\d\d?(:?\d\d)?)?/i.exec(
      name.replace(/(\p{Ll})(UTC|Utc)/u, '$1 $2'),
    ) ?? [];
  const compact = zone?.replaceAll(' ', '');
  return compact && Zone.find(compact) ? compact.replace(/^(utc|gmt)$/i, 'UTC') : undefined;
}

function readerInAnyOrder(format: TimeLayout['format']): (cell: Cell) => TimeValue | undefined {
  const parsers = (['dmy', 'mdy', 'ymd'] as const).map((dateOrder) => new TimeParser({ format, dateOrder }));
  return (cell) => parsers[0].time(cell) ?? parsers[1].time(cell) ?? parsers[2].time(cell);
}

function probe(
  rows: Cell[][],
  index: number,
  isNamed: boolean,
  formats: TimeLayout['format'][] = isNamed ? ['epoch', 'text', 'serial'] : ['epoch', 'text'],
): Probe | undefined {
  const cells = filledCells(rows, index).slice(0, PROBED_CELLS);
  let best: { format: TimeLayout['format']; times: TimeValue[] } | undefined;
  for (const format of formats) {
    const read = readerInAnyOrder(format);
    const times = cells.flatMap((cell) => read(cell) ?? []);
    if (times.length > (best?.times.length ?? 0)) best = { format, times };
  }
  if (!best || (!isNamed && best.times.length * 2 < cells.length)) return undefined;
  const { times } = best;
  const format = typeof cells[0] === 'object' ? 'text' : best.format;
  const holds = mostly(times, ({ hasClock }) => !hasClock)
    ? 'date'
    : mostly(times, ({ offset }) => !Number.isNaN(offset))
      ? 'instant'
      : 'wall';
  return { index, format, holds, atMidnight: times.every(({ wall }) => wall === startOfDay(wall)) };
}

function findClock(
  rows: Cell[][],
  dateAt: number,
  candidates: number[],
  areNamed: boolean,
): Pick<TimeColumns, 'clockAt' | 'clock'> | undefined {
  for (const clockAt of candidates) {
    const cells = filledCells(rows, clockAt);
    const clock = clockFormat(cells, areNamed);
    if (!clock) continue;
    // Day after day, 9, 10, 11 are hours, not minutes past midnight.
    const areHours =
      cells.every((cell) => /^([01]?\d|2[0-4])$/.test(String(cell))) &&
      new Set(filledCells(rows, dateAt).map((date) => JSON.stringify(date))).size > 1;
    return { clockAt, clock: areHours ? 'hh' : clock };
  }
  return undefined;
}

function clockFormat(cells: Cell[], isNamed: boolean): TimeLayout['clock'] {
  const texts = cells.map((cell) => (isNamed ? plainDigits(String(cell)) : String(cell)));
  const mostlyMatch = (pattern: RegExp): boolean => mostly(texts, (text) => pattern.test(text));
  if (mostlyMatch(/^\d\d?:\d\d/)) return 'text';
  if (isNamed && mostlyMatch(/^0[.,]\d+$/)) return 'fraction';
  if (isNamed && mostlyMatch(/^\d\d?(\.\d\d| ?[ap]m)/i)) return 'text';
  // Without a name, digits could as well be a price; only a leading zero or a valid six-digit clock says otherwise.
  if (!mostlyMatch(isNamed ? /^(\d{1,6}|\d{9})$/ : /^([01]\d|2[0-3])[0-5]\d(00)?$/)) return undefined;
  if (
    !isNamed &&
    !texts.some((text) => text.startsWith('0')) &&
    !texts.every((text) => /^\d{4}00$/.test(text))
  )
    return undefined;
  return texts.some((text) => /^\d+$/.test(text) && (text.length > 4 || Number(text) > 2400))
    ? 'hhmmss'
    : 'hhmm';
}

export function unclearDateError(example: string): DataError {
  return new DataError(
    `The date ${quoted(example)} can be read in more than one order. Say which with --date-order dmy or --date-order mdy (or ymd).`,
  );
}

/** For a table whose date is in its path: it has a column with the time of day, or none that is named as a time. */
export function timeBesidePathDate(
  { rows, columns }: Grid,
  named: number[],
  hasNames: boolean,
): TimeColumns | undefined {
  const clock =
    named.length > 0
      ? findClock(rows, -1, named, true)
      : findClock(
          rows,
          -1,
          freeColumns(columns.slice(0, 2)).filter(
            (index) => clockFormat(filledCells(rows, index), false) === 'text',
          ),
          false,
        );
  return clock || (hasNames && named.length === 0) ? { timeAt: -1, format: 'path', ...clock } : undefined;
}
