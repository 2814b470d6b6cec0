import { TRADED_PRICES } from '../../../market/bar-values.js';
import { CLOSE, HIGH, LOW, OPEN, ROW_WIDTH } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import { columnOf, type Layout } from '../layout.js';

/** What the bars of a table without a header say about the order of their four prices. */
export interface OrderEvidence {
  /** Bars that are not flat, by shape: four bits for the prices that are highest, then four for the lowest. */
  shapes: number[];
  /** Bars that open nearer the last close than they would with open and close swapped, and the reverse. */
  onward: number;
  backward: number;
}

/** Places among the prices as now read: 0 for the open, to 3 for the close. */
interface Range {
  high: number;
  low: number;
}

const PLACES = [0, 1, 2, 3];
const AS_READ: Range = { high: 1, low: 2 };

export function noOrderEvidence(): OrderEvidence {
  return { shapes: Array<number>(256).fill(0), onward: 0, backward: 0 };
}

/** `rows` are one series in time order. */
export function weighOrder(rows: Float64Array, evidence: OrderEvidence): void {
  for (let at = 0; at < rows.length; at += ROW_WIDTH) {
    const open = rows[at + OPEN];
    const high = rows[at + HIGH];
    const low = rows[at + LOW];
    const close = rows[at + CLOSE];
    const top = Math.max(open, high, low, close);
    const bottom = Math.min(open, high, low, close);
    if (top === bottom) continue;
    const tops = +(open === top) | (+(high === top) << 1) | (+(low === top) << 2) | (+(close === top) << 3);
    const bottoms =
      +(open === bottom) | (+(high === bottom) << 1) | (+(low === bottom) << 2) | (+(close === bottom) << 3);
    evidence.shapes[(tops << 4) | bottoms]++;
    if (at === 0) continue;
    const lead =
      Math.abs(close - rows[at - ROW_WIDTH + OPEN]) - Math.abs(open - rows[at - ROW_WIDTH + CLOSE]);
    evidence.onward += +(lead > 0);
    evidence.backward += +(lead < 0);
  }
}

export function joinOrderEvidence(parts: (OrderEvidence | undefined)[]): OrderEvidence {
  const joined = noOrderEvidence();
  for (const part of parts) {
    if (!part) continue;
    part.shapes.forEach((count, shape) => (joined.shapes[shape] += count));
    joined.onward += part.onward;
    joined.backward += part.backward;
  }
  return joined;
}

/** The layout with the order that the bars prove, if that is another. Refuses where they prove none. */
export function revisePriceOrder(layout: Layout, evidence: OrderEvidence | undefined): Layout | undefined {
  if (!layout.priceOrder || !evidence) return undefined;
  const { onward, backward } = evidence;
  const range = provenRange(evidence.shapes);
  if (!range) {
    throw new DataError(
      'There is no header, and the numbers do not fit the usual order of open, high, low, close, nor prove another. List the columns in order, as in --columns time,open,high,low,close,volume (a dash skips one).',
    );
  }
  if (range !== AS_READ) {
    const [open, close] = PLACES.filter((place) => place !== range.high && place !== range.low);
    return reordered(layout, [open, range.high, range.low, close]);
  }
  if (layout.priceOrder === 'usual' ? !outweighs(backward, onward) : outweighs(onward, backward))
    return undefined;
  const swapped = reordered(layout, [3, 1, 2, 0]);
  // The usual order backwards may as well be dates that were misread.
  if (layout.priceOrder === 'inferred' && outweighs(backward, onward)) return swapped;
  throw new DataError(
    `There is no header, and the numbers do not fit the usual order of open, high, low, close. If the open comes before the close, give --columns ${placesOf(layout)}; if after it, --columns ${placesOf(swapped)}.`,
  );
}

/** Two readings are compared only on the bars that fit one and not the other. */
function provenRange(shapes: number[]): Range | undefined {
  const count = (test: (shape: number) => boolean): number =>
    shapes.reduce((sum, bars, shape) => (bars > 0 && test(shape) ? sum + bars : sum), 0);
  const fits = ({ high, low }: Range, shape: number): boolean =>
    ((shape >> (4 + high)) & (shape >> low) & 1) === 1;
  const only = (one: Range, other: Range): number =>
    count((shape) => fits(one, shape) && !fits(other, shape));
  const mostFit = (range: Range): boolean => count((shape) => fits(range, shape)) >= 0.75 * count(() => true);
  const ranges = PLACES.flatMap((high) => PLACES.filter((low) => low !== high).map((low) => ({ high, low })));

  // One bar against the order is a bad row.
  if (mostFit(AS_READ) && ranges.every((other) => only(other, AS_READ) <= Math.max(only(AS_READ, other), 1)))
    return AS_READ;
  return ranges.find(
    (range) =>
      mostFit(range) &&
      ranges.every((other) => other === range || only(range, other) > 2 * only(other, range) + 1),
  );
}

/** By more than chance would: three standard deviations, and half as many again. */
function outweighs(votes: number, against: number): boolean {
  return votes - against > 3 * Math.sqrt(votes + against) && votes > 1.5 * against;
}

function reordered(layout: Layout, places: number[]): Layout {
  const columns = layout.columns.map((column) => ({ ...column }));
  places.forEach(
    (place, role) => (columns[columnOf(layout.columns, TRADED_PRICES[place])].role = TRADED_PRICES[role]),
  );
  return { ...layout, columns, priceOrder: 'inferred' };
}

function placesOf({ columns }: Layout): string {
  return [...TRADED_PRICES, 'volume' as const]
    .filter((role) => columnOf(columns, role) >= 0)
    .map((role) => `${role}=${columnOf(columns, role) + 1}`)
    .join(',');
}
