import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { isOtherCount, nameKey } from '../header.js';
import { type Cell, type Column, columnOf } from '../layout.js';
import { listNames } from './column-option.js';
import { filledCells, freeColumns, type Grid, mostly, numbersAt } from './grid.js';
import { LEADING_ROWS } from './sample.js';

const SCALED_NAME = /000|thousand|million|lakh|\b(mln|mn|mio)\b|\([km]\)/i;
const MONEY_NAME = /\b(usd[tc]?|eur|gbp|inr|jpy|krw|rs)\b|[$€£₹¥]/i;
const HALVES = [/^up(vol|volume)?$/, /^(down|dn)(vol|volume)?$/];
const MOST_COMPARED = 30;
/** Real volumes do not rise this many times running, each time by another amount. */
const RISES_OF_A_TOTAL = 20;

/** Of several volume columns, drops those that are unused, another one times the price, or its running total. */
export function realVolumes<Choice extends { index: number }>(
  choices: Choice[],
  { rows, columns }: Grid,
): Choice[] {
  if (choices.length < 2) return choices;
  const numbers = new Map(choices.map((choice) => [choice, numbersAt(rows, choice.index)]));
  const used = choices.filter((choice) => numbers.get(choice)!.some((value) => value > 0));
  const prices = pricesOf(rows, columns);
  const derivesFrom = (one: number[], other: number[]): boolean =>
    one !== other && (isMoney(one, other, prices) || isTotalOf(one, other));
  const own = used.filter(
    (one) => !used.some((other) => derivesFrom(numbers.get(one)!, numbers.get(other)!)),
  );
  return [own, used, choices].find((list) => list.length > 0)!;
}

/** Sites that show 13.04M leave the volume empty where they do not know it. */
export function areRounded(volumes: Cell[]): boolean {
  return mostly(volumes, (cell) => /\d[KMB]$/.test(String(cell)));
}

/** Finds the volume that names or places did not, or puts units in place of money. */
export function settleVolume(grid: Grid, hasNames: boolean): void {
  const { kind, rows, columns } = grid;
  if (kind !== 'bars' || new Set(columns.flatMap(({ symbol }) => symbol ?? [])).size > 1) return;
  const volumeAt = columnOf(columns, 'volume');
  const counts = freeColumns(columns).filter((index) => holdsCounts(rows, index));
  const take = (index: number): void => {
    if (volumeAt >= 0) delete columns[volumeAt].role;
    Object.assign(columns[index], { role: 'volume', symbol: columns[columnOf(columns, 'close')].symbol });
  };

  const [up, down] = HALVES.map((half) => counts.find((index) => half.test(nameKey(columns[index].name))));
  if (volumeAt < 0 && up !== undefined && down !== undefined) {
    columns[down].addsToVolume = true;
    return take(up);
  }
  const prices = pricesOf(rows, columns);
  const numbers = new Map(
    [volumeAt, ...counts.slice(0, MOST_COMPARED)].map((index) => [index, numbersAt(rows, index)]),
  );
  const isUnitsOf = (units: number[], money: number[]): boolean =>
    new Set(units).size > 2 && isMoney(money, units, prices) && !isMoney(units, money, prices);
  const sums = volumeAt < 0 ? [...numbers.values()] : [numbers.get(volumeAt)!];
  const units = [...numbers]
    .filter(([, values]) => sums.some((money) => isUnitsOf(values, money)))
    .map(([index]) => index);
  if (units.length === 1) return take(units[0]);

  if (volumeAt >= 0 || !hasNames) return;
  const likely = counts.filter(
    (index) => index > 0 && !isOtherCount(columns[index].name) && variesLikeVolume(numbersAt(rows, index)),
  );
  if (likely.length === 0) return;
  throw new DataError(
    `No column is named as the volume, but ${listNames(likely.map((index) => columns[index].name))} may hold it. Say so, as in --columns volume=${likely[0] + 1}, or give --columns volume=none.`,
  );
}

/** Whole numbers that jump about, unlike a counter, a flag or open interest. */
function variesLikeVolume(numbers: number[]): boolean {
  const values = numbers.filter((value) => value > 0);
  const jumps = values.filter((value, row) => Math.abs(value - values[row - 1]) > Math.max(1, value / 20));
  return values.every(Number.isInteger) && new Set(values).size >= 5 && jumps.length * 2 > values.length;
}

/** Whether `totals` grows by `parts` from row to row, oldest or newest first. */
export function isTotalOf(totals: number[], parts: number[]): boolean {
  return [1, -1].some((step) => {
    const rows = [...parts.keys()].filter(
      (row) => row < LEADING_ROWS && parts[row] > 0 && totals[row - step] > 0,
    );
    const fitting = rows.filter(
      (row) => Math.abs((totals[row] - totals[row - step]) / parts[row] - 1) < 1e-6,
    );
    return fitting.length >= 2 && fitting.length > 0.7 * rows.length;
  });
}

/** What is doubtful about the volume that was chosen, or about there being none. */
export function volumeNotices({ kind, rows, columns }: Grid): string[] {
  const volumeAt = columnOf(columns, 'volume');
  const unread = freeColumns(columns);
  if (volumeAt < 0) {
    const isQuotes = kind === 'ticks' && columnOf(columns, 'price') < 0;
    const counts = unread.filter((index) => index > 0 && holdsCounts(rows, index));
    if (isQuotes || counts.length === 0) return [];
    return [
      `No column is named as the volume, so the ${kind} have none. If it is one of ${listNames(counts.map((index) => columns[index].name))}, give --columns volume=NAME; if not, --columns volume=none.`,
    ];
  }

  if (columns.some(({ addsToVolume }) => addsToVolume)) return [];
  const { name } = columns[volumeAt];
  const [volumes, prices] = [numbersAt(rows, volumeAt), pricesOf(rows, columns)];
  const unitsAt = unread.find((index) => {
    const units = numbersAt(rows, index);
    return rows.length > 2 && isMoney(volumes, units, prices) && !isMoney(units, volumes, prices);
  });
  let doubt: string | undefined;
  if (SCALED_NAME.test(name) && !columns[volumeAt].symbol) doubt = 'seems to count thousands or millions';
  else if (unitsAt !== undefined)
    doubt = `seems to be money: it is ${quoted(columns[unitsAt].name)} times the price`;
  else if (MONEY_NAME.test(name.replaceAll('_', ' ')) && !columns[volumeAt].symbol)
    doubt = 'is named as money, and may not count units';
  else if (kind === 'bars' && isOneOfTwoHalves(columns, rows, volumeAt))
    doubt = `may be only the volume of rising trades, since the next column is much like it (--columns volume=${volumeAt + 1}+${volumeAt + 2} adds them)`;
  // For ticks, `windows` looks for running totals itself, and can undo them.
  else if (kind === 'bars' && onlyGrows(volumes.slice(0, LEADING_ROWS)))
    doubt = 'only grows, as a running total does';
  if (!doubt) return [];
  return [
    `The volume in column ${quoted(name)} ${doubt}. It is read as written; --columns volume=NAME confirms it or takes another, and --columns volume=none leaves it out.`,
  ];
}

function pricesOf(rows: Cell[][], columns: Column[]): number[] {
  return numbersAt(rows, Math.max(columnOf(columns, 'close'), columnOf(columns, 'price')));
}

function holdsCounts(rows: Cell[][], index: number): boolean {
  const filled = filledCells(rows, index).length;
  return filled > 0 && numbersAt(rows, index).filter((value) => value >= 0).length === filled;
}

function isMoney(money: number[], units: number[], prices: number[]): boolean {
  const ratios = money.map((value, row) => value / (units[row] * prices[row])).filter(Number.isFinite);
  return ratios.filter((ratio) => Math.abs(ratio - 1) < 0.1).length > 0.8 * ratios.length;
}

/** Without a header, up and down volumes show only as two neighbours of one size, each now and then the larger. */
function isOneOfTwoHalves(columns: Column[], rows: Cell[][], index: number): boolean {
  const next = columns[index + 1];
  if (!next || next.role || next.name !== String(index + 2)) return false;
  const others = numbersAt(rows, index + 1);
  const signs = numbersAt(rows, index).map((value, row) => Math.sign(value - others[row]));
  return [1, -1].every((side) => signs.filter((sign) => sign === side).length > rows.length / 5);
}

function onlyGrows(values: number[]): boolean {
  const changes = values.map((value, row) => value - values[row - 1]).filter((change) => change);
  return new Set(changes).size >= RISES_OF_A_TOTAL && new Set(changes.map(Math.sign)).size === 1;
}
