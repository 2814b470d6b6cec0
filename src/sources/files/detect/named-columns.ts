import { TRADED_PRICES } from '../../../market/bar-values.js';
import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { looksLikeTicker, matchName, nameKey, type NameMatch, wordSet } from '../header.js';
import { type Cell, type Column, NUMBER_SLOT, type Role, ROLES } from '../layout.js';
import { parseMinutes } from '../parse/cell-decoder.js';
import { parseNumber } from '../parse/numbers.js';
import { WEAK_SYMBOL_NAMES } from '../vocabulary.js';
import { listNames } from './column-option.js';
import { filledCells, type Grid, mostly, numbersAt } from './grid.js';
import { realVolumes } from './volumes.js';

interface Candidate extends NameMatch {
  index: number;
}

const weakSymbolNames = wordSet(WEAK_SYMBOL_NAMES);
const FEWEST_JUDGED = 10;
const NOT_A_SYMBOL = /^(BID|ASK|MID|ADJ|ADJUSTED|PREV|TRADE)$/;
/** Asian exchanges number their listings: 7203, sh.600000. */
const NUMERIC_CODE = /^([a-z]{2}\.?)?\d{4,6}$/;
/** Such rows must be rejected for their length, not pass for daily bars. */
const LONGER_THAN_A_DAY = /^[WMQY]$/i;

/** Gives roles, other than the time's, to the columns that have none yet, going by their names. */
export function assignByName(grid: Grid, names: string[], settled: Set<Role>): void {
  const { kind, rows, columns } = grid;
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
  // A plain "Vol" beside one ticker's prices is that ticker's; beside several, nobody's.
  const tickers = new Set(candidates.flatMap(({ index }) => columns[index].symbol ?? []));
  const isLoose = ({ role, index }: Candidate): boolean =>
    tickers.size > 0 && role in NUMBER_SLOT && !columns[index].symbol;
  if (tickers.size === 1) {
    for (const { index } of candidates.filter(
      (candidate) => candidate.qualifier === undefined && isLoose(candidate),
    ))
      [columns[index].symbol] = tickers;
  }
  const usable = candidates
    .filter((candidate) => !isLoose(candidate))
    .filter(({ index, qualifier, needsGroup }) =>
      qualifier === undefined ? true : groups ? groups.has(qualifier) : !needsGroup && !columns[index].symbol,
    );

  for (const symbol of new Set(usable.map(({ index }) => columns[index].symbol))) {
    const own = usable
      .filter(({ index }) => columns[index].symbol === symbol)
      .sort((a, b) => a.rank - b.rank);
    for (const role of ROLES[kind]) {
      let choices = own.filter(
        (candidate) =>
          candidate.role === role &&
          fits(candidate, names[candidate.index], filledCells(rows, candidate.index)),
      );
      if (role === 'volume') choices = realVolumes(choices, grid);
      if (role === 'open') choices = opensInRange(choices, own, grid);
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
      qualifier !== undefined && TRADED_PRICES.every((role) => has.has(`${role} ${qualifier}`))
        ? [qualifier]
        : [],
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

/** Some exchanges call the last close "open", and the true one "first". */
function opensInRange(opens: Candidate[], others: Candidate[], { rows, columns }: Grid): Candidate[] {
  const [highs, lows] = (['high', 'low'] as const).map((wanted) =>
    numbersAt(rows, others.find(({ role }) => role === wanted)?.index ?? -1),
  );
  const shareOutside = ({ index }: Candidate): number => {
    const values = numbersAt(rows, index);
    const judged = [...values.keys()].filter(
      (row) => values[row] > 0 && lows[row] > 0 && highs[row] > lows[row],
    );
    return judged.length < FEWEST_JUDGED
      ? NaN
      : judged.filter((row) => values[row] > highs[row] || values[row] < lows[row]).length / judged.length;
  };
  if (opens.length === 0) return opens;
  const outside = shareOutside(opens[0]);
  const inside = opens.filter((open) => shareOutside(open) < 0.02);
  if (outside > 0.1 && inside.length > 0) return inside;
  // Where the close lies outside too, the fault is not the open's.
  const close = others.find(({ role }) => role === 'close');
  if (!(outside > 0.5 && close && shareOutside(close) < 0.1)) return opens;
  throw new DataError(
    `Column ${quoted(columns[opens[0].index].name)} mostly lies outside the low and the high, so it may not be the open. Name the right column with --columns open=NAME, or this one to confirm it.`,
  );
}

function fits({ role, isByParts }: Candidate, name: string, cells: Cell[]): boolean {
  if (role === 'volume' && isByParts)
    return mostly(cells, (cell) => (parseNumber(cell, '.') ?? parseNumber(cell, ',') ?? NaN) >= 0);
  if (role === 'time') return false;
  if (role === 'minutes')
    return mostly(cells, (cell) => parseMinutes(cell) > 0 || LONGER_THAN_A_DAY.test(String(cell)));
  if (role !== 'symbol') return true;
  if (!isWeakSymbolName(name)) return cells.length > 0;
  const isCode = (text: string): boolean =>
    /[ck]od|ticker|symbol|コード/i.test(name) && NUMERIC_CODE.test(text);
  return mostly(
    cells.map((cell) => String(cell).replace(/^'/, '')),
    (text) => looksLikeTicker(text) || isCode(text),
  );
}

export function isWeakSymbolName(name: string): boolean {
  return weakSymbolNames.has(nameKey(name)) || matchName(name, 'bars')?.isByParts === true;
}
