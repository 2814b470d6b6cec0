import { DAILY, intervalName } from '../../../market/bars.js';
import { symbolsOf } from '../../../market/symbols.js';
import { isoInstant } from '../../../market/time.js';
import { MINUTE_MS } from '../../../runtime/durations.js';
import { DataError } from '../../../runtime/errors.js';
import { counted } from '../../../runtime/text.js';
import {
  checkDailySteps,
  countSteps,
  detectBarLength,
  LONGEST_SESSION_STEP,
  type Steps,
} from '../detect/bar-length.js';
import { minutesInName } from '../detect/file-name.js';
import type { Layout } from '../layout.js';
import type { Part } from './readings.js';

interface BarLength {
  minutes: number;
  /** The rows were too few to tell. */
  isAssumed: boolean;
  warning?: string;
  /** The warning for bars that lie much closer than their length. */
  crowding?: string;
}

/** The one length of a table's bars. `isGiven` says that --interval has the last word. */
export function settleBarLength(
  layout: Layout,
  { steps, steadySteps, blocks }: Part,
  path: string,
  isGiven: boolean,
): BarLength {
  if (layout.minutes === DAILY) {
    const warning = isGiven ? undefined : checkDailySteps(steps, symbolsOf(blocks).length);
    return { minutes: DAILY, isAssumed: warning !== undefined, warning };
  }
  const detected = layout.minutes ?? detectBarLength(steps);
  const doubted = layout.minutes === undefined && detected && doubtLength(detected, steps, path);
  if (doubted) return doubted;
  if (detected === undefined) {
    const named = minutesInName(path) ?? 1;
    const minutes =
      named < DAILY && countSteps(steps, (step) => step % (named * MINUTE_MS) !== 0) === 0 ? named : 1;
    const isStated =
      minutes > 1 || /(?<![a-z0-9])(1 ?m(in(ute)?)?|m1|(?<!\d[ _-])minutes?)(?![a-z0-9])/i.test(path);
    const warning =
      'There are too few rows to tell the bar length, so they are taken as one-minute bars. If they are not, give --interval.';
    return { minutes, isAssumed: true, warning: isStated ? undefined : warning };
  }

  const length = detected * MINUTE_MS;
  const [otherStep, since] = [...steadySteps].find(([step]) => step !== length) ?? [];
  if (otherStep !== undefined && !isGiven) {
    const other =
      otherStep < MINUTE_MS ? 'less than a minute' : intervalName(Math.round(otherStep / MINUTE_MS));
    throw new DataError(
      `The file mixes bar lengths: most rows are ${intervalName(detected)} apart, but from ${isoInstant(since!)} a run of them is ${other} apart. Split the file, or give --interval if all are one length.`,
    );
  }
  // A trading day that is not a whole number of bars long may begin or end with a short one.
  const tooClose = countSteps(steps, (step) => step < (detected < 30 ? 0.9 : 0.24) * length);
  const crowding =
    tooClose > 0
      ? `Found ${counted(tooClose, 'bar')} less than ${intervalName(detected)} after the one before. Is the bar length right? See --interval.`
      : undefined;
  return { minutes: detected, isAssumed: false, crowding };
}

/** Where no two bars are seen to follow one another, the steps between them do not prove a length. */
function doubtLength(detected: number, steps: Steps, path: string): BarLength | undefined {
  const nights = countSteps(steps, (step) => step > LONGEST_SESSION_STEP);
  const inSession = countSteps(steps, (step) => step <= LONGEST_SESSION_STEP);
  const shortest = Math.round(Math.min(...steps.keys()) / MINUTE_MS);
  // The one step between two bars a day may span a lunch break.
  const maySpanBreak = detected > 120 && detected % 60 !== 0 && inSession <= nights + 1;
  if (!maySpanBreak && (detected > 1 || shortest <= 1)) return undefined;
  const named = minutesInName(path);
  if (named && named <= shortest) return { minutes: named, isAssumed: true };
  const warning = `The distances between rows do not prove the bar length, which is taken as ${intervalName(detected)}. If it is not, give --interval.`;
  return { minutes: detected, isAssumed: true, warning };
}
