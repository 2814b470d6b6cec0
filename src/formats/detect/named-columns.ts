import { DataError } from '../../errors.js';
import { type Cell, type Column, OHLC, type RecordKind, type Role, ROLES } from '../layout.js';
import { parseMinutes } from '../parse/cell-decoder.js';
import { parseNumber } from '../parse/numbers.js';
import { listNames } from './column-option.js';
import { looksLikeTicker, matchName, type NameMatch, wordSet, wordsOf } from './header.js';
import { filledCells } from './time-columns.js';
import { WEAK_SYMBOL_NAMES } from './vocabulary.js';

interface Candidate extends NameMatch {
  index: number;
}

const weakSymbolNames = wordSet(WEAK_SYMBOL_NAMES);
const NOT_A_SYMBOL = /^(BID|ASK|MID|ADJ|ADJUSTED|PREV|TRADE)$/;

/** Gives roles, other than the time's, to the columns that have none yet, going by their names. */
export function assignByName(
  columns: Column[],
  names: string[],
  rows: Cell[][],
  kind: RecordKind,
  settled: Set<Role>,
): void {
  const candidates = names.flatMap((name, index): Candidate[] => {
    // Polygon's JSON has T for the ticker beside t for the time.
    const match = name === 'T' && kind === 'bars' ? matchName('s', kind) : matchName(name, kind);
    return match && index < columns.length && !columns[index].role && !settled.has(match.role)
      ? [{ ...match, index }]
      : [];
  });
  const hasPlainPrices = candidates.some(({ role, qualifier }) => role === 'high' && qualifier === undefined);
  const groups =
    kind === 'bars' && !hasPlainPrices && !settled.has('high')
      ? qualifiedGroups(candidates, columns)
      : undefined;
  const usable = candidates.filter(({ index, qualifier, needsGroup }) =>
    qualifier === undefined ? true : groups ? groups.has(qualifier) : !needsGroup && !columns[index].symbol,
  );

  for (const symbol of new Set(usable.map(({ index }) => columns[index].symbol))) {
    const own = usable
      .filter(({ index }) => columns[index].symbol === symbol)
      .sort((a, b) => a.rank - b.rank);
    for (const role of ROLES[kind]) {
      let choices = own.filter(
        (candidate) =>
          candidate.role === role && fits(role, names[candidate.index], filledCells(rows, candidate.index)),
      );
      if (role === 'volume')
        choices = realVolumes(
          choices,
          rows,
          columns.findIndex((column) => column.role === 'close'),
        );
      if (choices.length === 0) continue;
      const tied = choices.filter(({ rank }) => rank === choices[0].rank).map(({ index }) => index);
      if (rows.some((cells) => tied.some((index) => !Object.is(cells[index], cells[tied[0]])))) {
        throw new DataError(
          `Columns ${listNames(tied.map((index) => names[index]))} could each be the ${role}. Choose one by name or number, as in --columns ${role}=${tied[0] + 1}.`,
        );
      }
      columns[tied[0]].role = role;
    }
  }
}

/** Names such as AAPL_Open or "Bid Open": the qualifiers that have all four prices. Tickers become symbols. */
function qualifiedGroups(candidates: Candidate[], columns: Column[]): Set<string> {
  const has = new Set(candidates.map(({ role, qualifier }) => `${role} ${qualifier}`));
  const complete = new Set(
    candidates.flatMap(({ qualifier }) =>
      qualifier !== undefined && OHLC.every((role) => has.has(`${role} ${qualifier}`)) ? [qualifier] : [],
    ),
  );
  if ([...complete].every((qualifier) => looksLikeTicker(qualifier) && !NOT_A_SYMBOL.test(qualifier))) {
    for (const { index, qualifier } of candidates)
      if (qualifier && complete.has(qualifier)) columns[index].symbol = qualifier;
  } else if (complete.size > 1) {
    throw new DataError(
      `There are several sets of prices (${listNames([...complete])}). Choose one with --columns open=NAME,high=NAME,low=NAME,close=NAME.`,
    );
  }
  return complete;
}

function fits(role: Role, name: string, cells: Cell[]): boolean {
  const mostly = (test: (cell: Cell) => boolean): boolean => cells.filter(test).length * 2 > cells.length;
  if (role === 'time') return false;
  if (role === 'minutes') return mostly((cell) => parseMinutes(cell) > 0);
  if (role !== 'symbol') return true;
  return weakSymbolNames.has(wordsOf(name).join(''))
    ? mostly((cell) => looksLikeTicker(String(cell)))
    : cells.length > 0;
}

/** Of several volume columns, drops those that are unused, and those that are another one times the price. */
function realVolumes(choices: Candidate[], rows: Cell[][], priceAt: number): Candidate[] {
  if (choices.length < 2) return choices;
  const numbers = (index: number): number[] =>
    rows.map((cells) => parseNumber(cells[index], '.') ?? parseNumber(cells[index], ',') ?? NaN);
  const used = choices.filter(({ index }) => numbers(index).some((value) => value > 0));
  const prices = numbers(priceAt);
  const isMoney = (money: number[], units: number[]): boolean => {
    const ratios = money.map((value, row) => value / (units[row] * prices[row])).filter(Number.isFinite);
    return ratios.filter((ratio) => Math.abs(ratio - 1) < 0.1).length > 0.8 * ratios.length;
  };
  const inUnits = used.filter(
    (one) => !used.some((other) => other !== one && isMoney(numbers(one.index), numbers(other.index))),
  );
  return [inUnits, used, choices].find((list) => list.length > 0)!;
}
