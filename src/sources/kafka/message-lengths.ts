import { DAILY, intervalName, type SeriesKey } from '../../market/bars.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../runtime/durations.js';
import { DataError } from '../../runtime/errors.js';
import { detectBarLength, type Steps } from '../files/detect/bar-length.js';

const FEWEST_TELLING_BARS = 30;
/** As in a file, a few stamps at one hour of different days are enough. */
const FEWEST_TELLING_DAYS = 4;

/** A message that gives no length is taken for one minute, which enough distinct, sorted times can prove wrong. */
export function checkBarLength({ symbol, minutes }: SeriesKey, all: Float64Array): void {
  if (minutes !== 1 || all.length < FEWEST_TELLING_DAYS) return;
  // A row for the bar so far fits no length.
  const times = all.filter((time) => time % MINUTE_MS === 0);
  const steps: Steps = new Map();
  for (let row = 1; row < times.length; row++) {
    const step = times[row] - times[row - 1];
    steps.set(step, (steps.get(step) ?? 0) + 1);
  }
  const length = lengthProvenBy(steps, times.length);
  if (length === 1) return;
  throw new DataError(
    `The bars of ${symbol} are ${intervalName(length)} apart, but their messages give no length. Give it with --interval.`,
  );
}

function lengthProvenBy(steps: Steps, count: number): number {
  const all = [...steps.keys()];
  // A clock change moves a daily stamp by an hour.
  const isDays = (step: number): boolean =>
    step > HOUR_MS && [0, HOUR_MS, DAY_MS - HOUR_MS].includes(step % DAY_MS);
  if (count >= FEWEST_TELLING_DAYS && all.every(isDays)) return DAILY;
  const length = count < FEWEST_TELLING_BARS ? 1 : (detectBarLength(steps) ?? 1);
  // Stricter than for a file, because among many batches a thin stock's would sometimes fit by chance.
  return all.every((step) => step % (length * MINUTE_MS) === 0) ? length : 1;
}
