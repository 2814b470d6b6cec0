import { intervalName, type SeriesKey } from '../../market/bars.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { DataError } from '../../runtime/errors.js';
import { detectBarLength, type Steps } from '../files/detect/bar-length.js';

const FEWEST_TELLING_BARS = 30;

/** A message that gives no length is taken for one minute, which enough distinct, sorted times can prove wrong. */
export function checkBarLength({ symbol, minutes }: SeriesKey, time: Float64Array): void {
  if (minutes !== 1 || time.length < FEWEST_TELLING_BARS) return;
  const steps: Steps = new Map();
  for (let row = 1; row < time.length; row++) {
    const step = time[row] - time[row - 1];
    steps.set(step, (steps.get(step) ?? 0) + 1);
  }
  const length = detectBarLength(steps) ?? 1;
  // Stricter than for a file, because among many batches a thin stock's would sometimes fit by chance.
  if (length === 1 || [...steps.keys()].some((step) => step % (length * MINUTE_MS) !== 0)) return;
  throw new DataError(
    `The bars of ${symbol} are ${intervalName(length)} apart, but their messages give no length. Give it with --interval.`,
  );
}
