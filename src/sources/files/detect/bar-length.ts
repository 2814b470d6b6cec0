import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../../runtime/durations.js';
import { DataError } from '../../../runtime/errors.js';

/** How often each distance, in milliseconds, separates two neighbouring bars of one symbol. */
export type Steps = Map<number, number>;

/** Longer steps cross a night, and say little about the bar length. */
export const LONGEST_SESSION_STEP = 12 * HOUR_MS;
const USUAL_LENGTHS = [720, 480, 360, 240, 180, 120, 90, 75, 60, 45, 30, 20, 15, 10, 5, 4, 3, 2];

export function countSteps(steps: Steps, test: (step: number) => boolean): number {
  let sum = 0;
  for (const [step, count] of steps) if (test(step)) sum += count;
  return sum;
}

/** The length of intraday bars in minutes, or undefined if the rows are too few to tell. */
export function detectBarLength(steps: Steps): number | undefined {
  const total = countSteps(steps, (step) => step <= LONGEST_SESSION_STEP);
  // Stamps may wander by a second or two.
  const underAMinute = countSteps(steps, (step) => step < 50_000);
  if (underAMinute >= 3 && underAMinute > 0.25 * total) {
    throw new DataError(
      'Many rows are less than a minute apart, and the shortest bars that barhaul stores are one-minute ones. Are these ticks, or several symbols without a symbol column?',
    );
  }
  const commonest = commonestLength(steps, total);
  if (commonest) return commonest;
  for (const length of USUAL_LENGTHS) {
    const fitting = countSteps(
      steps,
      (step) => step <= LONGEST_SESSION_STEP && minutesOf(step) >= length && minutesOf(step) % length === 0,
    );
    const exact = countSteps(steps, (step) => minutesOf(step) === length);
    const shorter = countSteps(steps, (step) => minutesOf(step) < length);
    // A session's first or last bar may be a short one; a thinly traded minute series fits a length only by chance.
    const fits = exact > 0 && fitting >= 2 && fitting >= 0.7 * total && shorter <= 0.2 * total;
    if (fits && logChance(total, fitting, length) < Math.log(0.05)) return length;
  }
  return total >= 20 || countSteps(steps, (step) => minutesOf(step) === 1) > 0 ? 1 : undefined;
}

function minutesOf(step: number): number {
  return Math.round(step / MINUTE_MS);
}

/** The step that most bars keep, whatever it is. The other steps are breaks, or a session's short bars. */
function commonestLength(steps: Steps, total: number): number | undefined {
  const counts = new Map<number, number>();
  for (const [step, count] of steps)
    if (step <= LONGEST_SESSION_STEP) counts.set(minutesOf(step), (counts.get(minutesOf(step)) ?? 0) + count);
  const [length, exact] = [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0])[0] ?? [0, 0];
  if (length < 2 || exact < 2 || exact * 2 < total) return undefined;
  const nights = countSteps(steps, (step) => step > LONGEST_SESSION_STEP);
  const shorter = countSteps(steps, (step) => minutesOf(step) < length);
  const fewAreShort = shorter <= 0.05 * total || (shorter <= 2 * nights && shorter < exact);
  return fewAreShort && logChance(total, exact, length) < Math.log(0.01) ? length : undefined;
}

/** Refuses weekly and monthly bars, which would pass for daily ones. Too few to be sure give a warning. */
export function checkDailySteps(steps: Steps, symbols: number): string | undefined {
  const long = countSteps(steps, (step) => step % (7 * DAY_MS) === 0 || step >= 28 * DAY_MS);
  const short = countSteps(steps, (step) => step < 4 * DAY_MS);
  // Each symbol may end with a row for today, and begin in the middle of a week.
  const mayBeShort = long >= 8 * symbols ? 2 * symbols : Math.min(symbols, long / 3);
  if (long < 2 || short > mayBeShort) return undefined;
  if (long >= 4) {
    throw new DataError(
      'The rows are a week or more apart, and barhaul stores no weekly or monthly bars. If they are daily ones, give --interval 1d.',
    );
  }
  return 'The rows are a week or more apart, but too few to tell, so they are taken as daily bars. --interval 1d confirms it.';
}

/** The log of a bound on the chance that `fitting` of `total` random steps are multiples of `length`. */
function logChance(total: number, fitting: number, length: number): number {
  const others = total - fitting;
  const logChoices =
    others === 0 ? 0 : fitting * Math.log(total / fitting) + others * Math.log(total / others);
  return logChoices - fitting * Math.log(length) + others * Math.log(1 - 1 / length);
}
