import { type BarBatch, firstAtOrAfter } from './bars.js';

/** A row of the first batch and one of the second that stand for the same bar. */
export interface BarPair {
  a: number;
  b: number;
  /** Whether the prices move together around it. */
  isAlike: boolean;
}

/** The bars of a stretch, which is shifted as a whole or not at all. */
const STRETCH = 16;
const FEWEST_BARS = 3;
const MOST_SEARCHES = 24;
/** Distances run from 0 to 1. Unrelated prices are about 0.6 apart, and two vendors' less than ALIKE. */
const [EXACT, ALIKE] = [1e-3, 0.25];

/** Pairs the bars of two versions of a series, and gives the shifts that this took, in ms, the commonest first. */
export function alignBars(
  first: BarBatch,
  second: BarBatch,
  longestMs: number,
): { shifts: number[]; pairs: BarPair[] } {
  const moves = new Moves(first, second);
  const stretches = stretchesOf(second);
  const unshifted = stretches.map((rows) => moves.distance(rows, 0));
  const doubtful = stretches.filter((_, index) => unshifted[index] > EXACT);
  const step = Math.ceil(doubtful.length / MOST_SEARCHES);
  const candidates: number[] = [];
  for (let index = 0; index < doubtful.length; index += step) {
    const rows = doubtful[index];
    if (candidates.some((shift) => moves.distance(rows, shift) <= EXACT)) continue;
    const shift = moves.search(rows, longestMs);
    if (shift !== undefined && !candidates.includes(shift)) candidates.push(shift);
  }
  const chosen = stretches.map((rows, index) => {
    let [best, least] = [unshifted[index] <= ALIKE ? 0 : undefined, Math.min(ALIKE, unshifted[index] / 2)];
    for (const shift of candidates) {
      const distance = moves.distance(rows, shift, least);
      if (distance < least) [best, least] = [shift, distance];
    }
    return best;
  });
  const countOf = (shift: number): number => chosen.filter((each) => each === shift).length;
  // One stretch among many can match by chance; neighbours do not.
  const holds = (shift: number): boolean =>
    countOf(shift) * 2 >= chosen.length ||
    chosen.some((each, index) => each === shift && chosen[index + 1] === shift);
  const shifts = candidates
    .filter((shift) => shift !== 0 && holds(shift))
    .sort((x, y) => countOf(y) - countOf(x));

  const isKnown = (shift?: number): boolean => shift === 0 || shifts.includes(shift!);
  const pairs: BarPair[] = [];
  let shift = chosen.find(isKnown) ?? 0;
  stretches.forEach((rows, index) => {
    const isAlike = isKnown(chosen[index]);
    if (isAlike) shift = chosen[index]!;
    const end = stretches[index + 1]?.[0] ?? second.time.length;
    for (let b = rows[0], a = 0; b < end; b++) {
      a = seek(first.time, second.time[b] - shift, a);
      if (first.time[a] === second.time[b] - shift) pairs.push({ a, b, isAlike });
    }
  });
  return { shifts, pairs };
}

/** The rows in groups, without those that repeat the prices before: they would match at any shift. */
function stretchesOf({ open, high, low, close }: BarBatch): number[][] {
  const rows: number[] = [];
  for (let at = 0; at < close.length; at++)
    if (
      close[at] !== close[at - 1] ||
      open[at] !== open[at - 1] ||
      high[at] !== high[at - 1] ||
      low[at] !== low[at - 1]
    )
      rows.push(at);
  const count = Math.max(Math.min(1, rows.length), Math.floor(rows.length / STRETCH));
  return Array.from({ length: count }, (_, index) =>
    rows.slice(index * STRETCH, index === count - 1 ? undefined : (index + 1) * STRETCH),
  );
}

/** As firstAtOrAfter, but quick if the time comes just after row `near`. */
function seek(times: Float64Array, time: number, near: number): number {
  return times[near + 1] === time ? near + 1 : firstAtOrAfter(times, time);
}

/** Compares prices relative to each bar's close, so that a factor makes no difference. */
class Moves {
  private readonly ofFirst: Float64Array;
  private readonly ofSecond: Float64Array;

  constructor(
    private readonly first: BarBatch,
    private readonly second: BarBatch,
  ) {
    this.ofFirst = movesOf(first);
    this.ofSecond = movesOf(second);
  }

  /** How unlike these rows of the second are to the first's bars `shift` earlier. Infinity once it must pass `limit`. */
  distance(rows: number[], shift: number, limit: number = ALIKE): number {
    const { ofFirst, ofSecond } = this;
    const times = this.first.time;
    let sum = 0;
    let count = 0;
    let a = 0;
    for (const b of rows) {
      const time = this.second.time[b] - shift;
      a = seek(times, time, a);
      if (times[a] !== time) continue;
      let apart = 0;
      let size = 0;
      // A batch's first bar has no close before it.
      for (let move = a === 0 || b === 0 ? 1 : 0; move < 4; move++) {
        apart += Math.abs(ofFirst[a * 4 + move] - ofSecond[b * 4 + move]);
        size += Math.abs(ofFirst[a * 4 + move]) + Math.abs(ofSecond[b * 4 + move]);
      }
      if (size === 0) continue;
      count++;
      sum += apart / size;
      if (!(sum <= limit * rows.length)) return Infinity;
    }
    if (count < Math.max(FEWEST_BARS, rows.length / 2)) return Infinity;
    return count < STRETCH / 2 && sum / count > EXACT ? Infinity : sum / count;
  }

  /** The one shift at which these rows match far better than at any other. */
  search(rows: number[], longestMs: number): number | undefined {
    const times = this.first.time;
    const anchor = this.second.time[rows[rows.length >> 1]];
    let [best, least, next] = [0, Infinity, Infinity];
    for (let a = firstAtOrAfter(times, anchor - longestMs); times[a] <= anchor + longestMs; a++) {
      const distance = this.distance(rows, anchor - times[a], Math.min(ALIKE, 2 * least + EXACT));
      if (distance < least) [best, least, next] = [anchor - times[a], distance, least];
      else next = Math.min(next, distance);
    }
    return least <= ALIKE && next > 2 * least + 1e-9 ? best : undefined;
  }
}

/** Four numbers a bar. */
function movesOf({ open, high, low, close }: BarBatch): Float64Array {
  const moves = new Float64Array(close.length * 4);
  for (let row = 0; row < close.length; row++) {
    if (close[row] === 0) continue;
    moves[row * 4] = close[Math.max(0, row - 1)] / close[row] - 1;
    moves[row * 4 + 1] = open[row] / close[row] - 1;
    moves[row * 4 + 2] = high[row] / close[row] - 1;
    moves[row * 4 + 3] = low[row] / close[row] - 1;
  }
  return moves;
}
