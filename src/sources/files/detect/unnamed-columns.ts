import { TRADED_PRICES } from '../../../market/bar-values.js';
import { DataError } from '../../../runtime/errors.js';
import { looksLikeTicker } from '../header.js';
import { columnOf, type Role } from '../layout.js';
import { freeColumns, type Grid, mostly, numbersAt } from './grid.js';
import { isTotalOf } from './volumes.js';

const LIST_THEM =
  'List the columns in order, as in --columns time,open,high,low,close,volume (a dash skips one).';

/** Without a header, the usual order is taken on trial: the whole table must bear it out. */
export function assignByPosition({ kind, rows, columns }: Grid, settled: Set<Role>): void {
  const free = freeColumns(columns);
  const isNumeric = (index: number): boolean => mostly(numbersAt(rows, index), Number.isFinite);
  const assign = (role: Role, index: number | undefined): void => {
    if (index !== undefined && !settled.has(role)) columns[index].role = role;
  };
  const isTickers = (index: number): boolean =>
    mostly(rows, (cells) => looksLikeTicker(String(cells[index])));

  const timeAt = columnOf(columns, 'time');
  const numeric = free.filter((index) => index > timeAt && isNumeric(index));
  assign(
    'symbol',
    free.find((index) => !(index > numeric[0]) && isTickers(index) && !isNumeric(index)),
  );
  const values = numeric.slice(0, 6).map((index) => numbersAt(rows, index));
  if (kind === 'ticks') {
    if (settled.has('price') || settled.has('bid')) return;
    tickRoles(values).forEach((role, place) => assign(role, numeric[place]));
  } else if (numeric.length >= 4 && !TRADED_PRICES.some((role) => settled.has(role))) {
    if (!settled.has('volume')) checkFifthIsVolume(values);
    [...TRADED_PRICES, 'volume' as const].forEach((role, place) => assign(role, numeric[place]));
  }
}

function tickRoles(values: number[][]): Role[] {
  const [first = [], second, third] = values;
  const isAbove = (upper: number[] | undefined, lower: number[]): boolean =>
    !!upper && share(lower, (value, row) => Math.abs(upper[row] / value - 1.009) < 0.01) > 0.9;
  const isPrice = (other: number[] | undefined): boolean =>
    !!other && share(first, (value, row) => Math.abs(other[row] / value - 1) < 0.02) > 0.9;
  const startsWithId =
    !!third && first.length > 3 && first.every((id, row) => Number.isInteger(id) && !(id <= first[row - 1]));
  if (!isPrice(third)) {
    // Lots of 100 at a price of 101 are no quote.
    if (
      isPrice(second) &&
      second.some((value) => value % 1) &&
      share(first, (value, row) => value > second[row]) > 0.9
    )
      return ['ask', 'bid'];
    if (isAbove(second, first)) return ['bid', 'ask'];
    if (values.length <= 3 && !startsWithId) return ['price', 'volume'];
  }
  throw new DataError(
    'There is no header, and the numbers do not tell the columns apart. List them in order, as in --columns time,price,bid,ask,volume (a dash skips one).',
  );
}

function share(values: number[], test: (value: number, row: number) => boolean): number {
  return (
    values.filter((value, row) => Number.isFinite(value) && test(value, row)).length /
    values.filter(Number.isFinite).length
  );
}

function checkFifthIsVolume([, , , close, fifth, sixth]: number[][]): void {
  if (!sixth || new Set(fifth).size < 2) return;
  if (isTotalOf(fifth, sixth))
    throw new DataError(
      `There is no header, and the column after the close is a running total, not a bar's volume. ${LIST_THEM}`,
    );
  const ratio = fifth[0] / close[0];
  if (
    ratio > 0.01 &&
    ratio < 1.1 &&
    share(fifth, (value, row) => Math.abs(value / close[row] / ratio - 1) < 0.05) > 0.9
  ) {
    throw new DataError(
      `There is no header, and the column after the close looks like a price, not a volume. ${LIST_THEM}`,
    );
  }
}
