import { gzipSync } from 'node:zlib';
import { intervalName } from '../../market/bars.js';
import type { Calendars } from '../../market/calendar/calendar.js';
import { Sessions } from '../../market/calendar/sessions.js';
import { findExchange } from '../../market/exchanges.js';
import { exchangeOf } from '../../market/symbols.js';
import { isoDay, startOfDay } from '../../market/time.js';
import { CELL } from '../../operators/survey/cells.js';
import type { Survey } from '../../operators/survey/survey.task.js';
import { inferHolidays, isHoliday } from '../../operators/validate/missing-days.js';
import { DAY_MS } from '../../runtime/durations.js';
import { countDays, type CoverageData, type CoverageRow } from './page/data.js';

export interface SymbolFacts {
  names: Map<string, string>;
  /** Why no more bars are expected of a symbol. */
  ended: Map<string, string>;
  membersWithoutBars: string[];
}

interface DayRange {
  firstDay: number;
  days: number;
}

/** One bar with an absurd date must not make the map endless. */
const MOST_DAYS = 70 * 366;
const MOST_DAYS_AHEAD = 366;

/** Lays all series on one range of days. `notes` says what that range leaves out. */
export function mapCoverage(
  surveys: Survey[],
  facts: SymbolFacts,
  calendars: Calendars,
  now: number,
): { coverage: CoverageData; notes: string[] } {
  const { range, notes } = rangeOf(surveys, now);
  const holidays = new Map<string, Set<number>>();
  const traded = new Map<string, Uint8Array>();
  const marketOfGroup = new Map<string, string>();
  const placed = surveys.map((survey) => {
    const { market, minutes } = survey;
    if (!holidays.has(market))
      holidays.set(market, inferHolidays(surveys.filter((other) => other.market === market)));
    const cells = place(survey, holidays.get(market)!, range);
    if (facts.ended.get(survey.symbol) === 'delisted')
      cells.fill(
        CELL.notOwed,
        cells.findLastIndex((cell) => cell >= CELL.extra && cell !== CELL.missing) + 1,
      );
    for (const group of [`${market} ${minutes}`, market, '*']) {
      if (!traded.has(group)) traded.set(group, new Uint8Array(range.days));
      noteTrading(traded.get(group)!, cells);
    }
    marketOfGroup.set(`${market} ${minutes}`, market);
    return cells;
  });
  for (const [group, market] of marketOfGroup)
    fillFromCalendar(traded.get(group)!, Sessions.ofExchange(market, calendars), range);

  const rowOf = (symbol: string, cells: Uint8Array, interval?: string): [CoverageRow, Uint8Array] => [
    { symbol, name: facts.names.get(symbol), interval, ended: facts.ended.get(symbol), ...countDays(cells) },
    cells,
  ];
  const rows = surveys.map(({ symbol, market, minutes, days, startsLater }, index) => {
    const after = days ? Math.max(0, (days[1] - range.firstDay) / DAY_MS + 1) : 0;
    if (!startsLater && !facts.ended.has(symbol))
      owe(placed[index], traded.get(`${market} ${minutes}`)!, after, CELL.stopped);
    return rowOf(symbol, placed[index], intervalName(minutes));
  });
  const listed = new Set(surveys.map(({ symbol }) => symbol));
  for (const symbol of facts.membersWithoutBars.filter((member) => !listed.has(member))) {
    const suffix = exchangeOf(symbol);
    const cells = new Uint8Array(range.days);
    owe(cells, traded.get(findExchange(suffix)?.code ?? suffix ?? '') ?? traded.get('*'), 0, CELL.missing);
    rows.push(rowOf(symbol, cells));
  }
  rows.sort(([a], [b]) => worstFirst(a, b));
  const cells = gzipSync(Buffer.concat(rows.map(([, own]) => own))).toString('base64');
  return { coverage: { ...range, rows: rows.map(([row]) => row), cells }, notes };
}

function rangeOf(surveys: Survey[], now: number): { range: DayRange; notes: string[] } {
  const ends = surveys.flatMap(({ days }) => days ?? []).sort((a, b) => a - b);
  if (ends.length === 0) return { range: { firstDay: startOfDay(now), days: 0 }, notes: [] };
  const last = Math.min(ends.at(-1)!, Math.max(ends[0], startOfDay(now) + MOST_DAYS_AHEAD * DAY_MS));
  const firstDay = Math.max(ends[0], last - MOST_DAYS * DAY_MS);
  const isCut = firstDay > ends[0] || last < ends.at(-1)!;
  return {
    range: { firstDay, days: (last - firstDay) / DAY_MS + 1 },
    notes: isCut
      ? [`The heat map leaves out days before ${isoDay(firstDay)} and after ${isoDay(last)}.`]
      : [],
  };
}

function place({ days, cells, absences }: Survey, holidays: Set<number>, range: DayRange): Uint8Array {
  const placed = new Uint8Array(range.days);
  // A typed array ignores what is written outside it, which is what cuts a series to the range.
  const indexOf = (day: number): number => (day - range.firstDay) / DAY_MS;
  cells.forEach((cell, index) => (placed[indexOf(days![0]) + index] = cell));
  for (const absence of absences) {
    const cell = isHoliday(absence, holidays) ? CELL.closed : CELL.missing;
    for (const day of absence.days) placed[indexOf(day)] = cell;
  }
  return placed;
}

/** Keeps for each day whether the group's market was open, closed or not seen. */
function noteTrading(traded: Uint8Array, cells: Uint8Array): void {
  cells.forEach((cell, day) => {
    if (cell >= CELL.complete) traded[day] = CELL.complete;
    else if (cell !== CELL.notOwed) traded[day] ||= CELL.closed;
  });
}

/** Between the end of one series and the start of another, only a calendar knows the trading days. */
function fillFromCalendar(traded: Uint8Array, sessions: Sessions, { firstDay }: DayRange): void {
  for (let index = traded.lastIndexOf(CELL.complete); index >= 0; index--) {
    const day = firstDay + index * DAY_MS;
    if (traded[index] === CELL.notOwed && sessions.on(day).isKnown)
      traded[index] = sessions.owesBars(day) ? CELL.complete : CELL.closed;
  }
}

/** From a day on, marks the days on which the others traded. */
function owe(cells: Uint8Array, traded: Uint8Array | undefined, from: number, mark: number): void {
  for (let day = from; traded && day < cells.length; day++)
    cells[day] = traded[day] === CELL.complete ? mark : traded[day];
}

function worstFirst(a: CoverageRow, b: CoverageRow): number {
  return (
    Number(!b.interval) - Number(!a.interval) ||
    b.missing + b.stopped - (a.missing + a.stopped) ||
    b.partial - a.partial ||
    (a.symbol < b.symbol ? -1 : Number(a.symbol > b.symbol))
  );
}
