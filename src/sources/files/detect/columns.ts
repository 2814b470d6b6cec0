import { TRADED_PRICES } from '../../../market/bar-values.js';
import type { RecordKind } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import { isHeader } from '../header.js';
import { type Column, columnOf, isBlank, NotMarketDataError, type Role } from '../layout.js';
import { findColumn, findSummands, listNames, parseColumnOption } from './column-option.js';
import { filledCells, freeColumns, type Grid } from './grid.js';
import { assignByName } from './named-columns.js';
import { datedColumns, namedTimeColumns } from './named-times.js';
import { checkWidth, type Sample } from './sample.js';
import {
  chooseDigitDates,
  chooseTimeColumns,
  noTimeError,
  timeBesidePathDate,
  type TimeColumns,
} from './time-columns.js';
import { assignByPosition } from './unnamed-columns.js';
import type { FileVendor } from './vendors.js';
import { settleVolume } from './volumes.js';

export interface DetectedColumns extends Grid {
  fewestFields: number;
  priceOrder?: 'usual';
  time: TimeColumns;
  /** Whether --columns says where this role is, or that it is absent. */
  isGiven: (role: Role) => boolean;
}

/** Gives each column its role: from --columns, else the vendor, else the header, else the position. */
export function detectColumns(
  sample: Sample,
  kind: RecordKind,
  given: string | undefined,
  vendor: FileVendor | undefined,
  pathHasDate: () => boolean,
): DetectedColumns {
  const { rows } = sample;
  const option = given === undefined ? undefined : parseColumnOption(given, kind);
  const list = option && 'list' in option ? option.list : vendor?.columns?.split(',');
  const columns = blankColumns(sample);
  const grid = { kind, rows, columns };
  const shownNames = columns.map(({ name }) => name);
  if (list && list.length > columns.length) {
    throw new DataError(`--columns lists ${list.length} columns, but the rows have ${columns.length}.`);
  }
  const names = list ?? sample.names;

  const places = (option && 'places' in option ? option.places : []).map(([role, name]) => {
    const [index, ...added] =
      role === 'volume' ? findSummands(name, shownNames) : [findColumn(name, shownNames)];
    for (const other of added) if (other >= 0) columns[other].addsToVolume = true;
    return { role, index };
  });
  const settled = new Set(places.map(({ role }) => role));
  const givenTimes: number[] = [];
  for (const { role, index } of places.filter((place) => place.index >= 0)) {
    if (role === 'time' || role === 'clock') givenTimes.push(index);
    else columns[index].role = role;
  }

  const candidates = settled.has('time')
    ? givenTimes
    : [...givenTimes, ...namedTimeColumns(grid, names ?? [])];
  let time: TimeColumns | undefined =
    vendor?.timeSinceMidnight && !settled.has('time')
      ? { timeAt: candidates[0], format: 'sinceMidnight' }
      : (findTime(grid, candidates, names !== undefined) ??
        chooseDigitDates(rows, candidates, names ?? []) ??
        (candidates.length === 0 && !list
          ? chooseTimeColumns(rows, datedColumns(grid, names ?? []), false)
          : undefined));
  const dateless = time
    ? undefined
    : timeBesidePathDate(grid, candidates, names !== undefined && isHeader(names, kind));
  if (dateless && pathHasDate()) time = dateless;
  if (time && time.timeAt >= 0) columns[time.timeAt].role = 'time';
  if (time?.clockAt !== undefined) columns[time.clockAt].role = 'clock';

  if (names) assignByName(grid, names, settled);
  else if (time) assignByPosition(grid, settled);
  checkPrices(grid, sample.names !== undefined, time !== undefined);
  if (!list && !settled.has('volume')) settleVolume(grid, names !== undefined);
  // Several rows of one symbol cannot all be that day's bar.
  const isOneSymbol = columnOf(columns, 'symbol') < 0 && rows.length > 1;
  if (!time || (time.timeAt < 0 && time.clockAt === undefined && isOneSymbol)) {
    const index = candidates[0] ?? 0;
    throw noTimeError(rows, index, shownNames[index], sample.firstLine);
  }
  const lastNeeded = columns.findLastIndex(
    ({ role }, index) => (role && role !== 'volume') || filledCells(rows, index).length > 0,
  );
  const isGiven = (role: Role): boolean => settled.has(role) || (option !== undefined && 'list' in option);
  const isGuessed = kind === 'bars' && !names && !TRADED_PRICES.some((role) => settled.has(role));
  return {
    ...grid,
    priceOrder: isGuessed ? 'usual' : undefined,
    fewestFields: lastNeeded + 1,
    time,
    isGiven,
  };
}

/** As many columns as the header names or most rows fill. Unnamed ones go by their number. */
function blankColumns({ names = [], symbols, rows }: Sample): Column[] {
  const widths = rows.map((cells) => cells.findLastIndex((cell) => !isBlank(cell)) + 1).sort((a, b) => a - b);
  const width = Math.max(names.length, names.length > 0 ? 0 : (widths[Math.floor(widths.length * 0.6)] ?? 0));
  checkWidth(width);
  return Array.from({ length: width }, (_, index) => {
    const symbol = (index > 0 && symbols?.[index]) || undefined;
    return { name: names[index] || String(index + 1), ...(symbol && { symbol }) };
  });
}

function findTime({ rows, columns }: Grid, named: number[], hasNames: boolean): TimeColumns | undefined {
  const byName = chooseTimeColumns(rows, named, true);
  if (byName) return byName;
  // A data frame's index is often saved without a name, or under the name of something else.
  const leading = freeColumns(columns.slice(0, hasNames ? 2 : 4));
  const unnamed = chooseTimeColumns(rows, leading, false);
  return unnamed && named.length > 0 ? chooseTimeColumns(rows, [unnamed.timeAt, ...named], true) : unnamed;
}

function checkPrices({ kind, columns }: Grid, hasHeader: boolean, hasTime: boolean): void {
  const has = (role: Role): boolean => columnOf(columns, role) >= 0;
  const needed: readonly Role[] =
    kind === 'bars' ? TRADED_PRICES : has('bid') || has('ask') ? ['bid', 'ask'] : ['price'];
  const symbols = new Set(
    columns.flatMap(({ role, symbol }) => (role && needed.includes(role) ? [symbol] : [])),
  );
  const found = new Set(columns.map(({ role, symbol }) => `${role} ${symbol}`));
  const missing = needed.filter(
    (role) => !has(role) || [...symbols].some((symbol) => !found.has(`${role} ${symbol}`)),
  );
  if (missing.length === 0 || (kind === 'ticks' && has('price'))) return;

  const ErrorClass = missing.length === needed.length && !hasTime ? NotMarketDataError : DataError;
  const example = kind === 'bars' ? 'time,open,high,low,close,volume' : 'time,price,volume';
  throw new ErrorClass(
    hasHeader
      ? `No column is named as the ${missing.join(', ')}; the columns are ${listNames(columns.map(({ name }) => name))}. Say which is which, as in --columns ${missing[0]}=NAME.`
      : `Found neither a header nor rows with a time and ${kind === 'bars' ? 'four prices' : 'a price'}, between commas, semicolons, tabs, pipes or spaces. If the file holds ${kind}, list its columns in order, as in --columns ${example}.`,
  );
}
