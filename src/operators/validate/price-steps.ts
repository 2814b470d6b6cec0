import { leavesNoStep, nameSplit } from '../../market/splits.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import type { Step } from './bar-scan.js';
import { type Day, daysAround, spreadOf, usual, usualMove } from './days.js';
import { LONGEST_COMPARED_MS } from './jumps.js';
import { describeChange, type ScannedSeries } from './scanned-series.js';

const TIMES_THE_USUAL_MOVE = 5;
/** This many steps of a size within two weeks are the habit of a series, such as a thin or wild one. */
const HABIT = { steps: 5, within: 14 * DAY_MS };
const DAYS_A_SPLIT_LASTS = 5;
/** On a day of real news, volume and range are at least this many times the usual. */
const NEWS = { volume: 2.5, range: 1.5, rangeAlone: 4 };
const SPLIT_SHARES = [
  [4, 3],
  [3, 2],
  [5, 2],
  ...[2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100].map((shares) => [shares, 1]),
];

/** Finds stretches of up to a day at another scale, and lasting steps that look like splits. */
export function checkSteps(series: ScannedSeries): void {
  const { scan, splits } = series;
  const { days } = scan;
  const steps = scan.steps.filter(
    ({ time, since, day }) =>
      time - since <= LONGEST_COMPARED_MS &&
      !(
        time === days[day].first &&
        splits.some((split) => split.day > days[day - 1].date && split.day <= days[day].date)
      ),
  );
  for (let index = 0; index < steps.length; index++) {
    const [step, next] = [steps[index], steps.at(index + 1)];
    const near = steps.slice(Math.max(0, index - HABIT.steps), index + HABIT.steps);
    const alike = near.filter(
      (other) =>
        Math.abs(other.time - step.time) <= HABIT.within &&
        Math.abs(sizeOf(other)) > Math.abs(sizeOf(step)) / 2,
    );
    if (alike.length >= HABIT.steps) continue;
    if (next && isUndoneBy(step, next)) {
      checkScale(series, step, next);
      index++;
    } else checkSplit(series, step);
  }
}

export function checkStoredSplits({ scan: { days }, splits, reportOnce }: ScannedSeries): void {
  for (const split of splits) {
    const index = days.findIndex(({ date }) => date >= split.day);
    if (index < 1) continue;
    const [before, day] = [days[index - 1], days[index]];
    if (leavesNoStep(split, { time: before.last, price: before.close }, { time: day.first, price: day.open }))
      reportOnce('split', [], {
        message: `Prices go from ${before.close} to ${day.open} across the stored ${nameSplit(split)}. Are they adjusted already?`,
        time: day.first,
        barFrom: day.first,
      });
  }
}

const sizeOf = ({ before, after }: Step): number => Math.log(after / before);

function isUndoneBy(step: Step, next: Step): boolean {
  return (
    next.since - step.time < DAY_MS && Math.abs(sizeOf(step) + sizeOf(next)) < Math.abs(sizeOf(step)) / 2
  );
}

function checkScale({ scan: { days }, limits, reportOnce }: ScannedSeries, step: Step, back: Step): void {
  const size = Math.min(Math.abs(sizeOf(step)), Math.abs(sizeOf(back)));
  const least = Math.max(Math.log1p(limits.scale / 100), TIMES_THE_USUAL_MOVE * usualMove(days, step.day));
  if (size < least || (step.time === days[step.day].first && isNews(days, step.day, 1))) return;
  reportOnce('spike', [step.time, back.time, back.since], {
    message: `Prices step to ${step.after}, ${describeChange(step.before, step.after)} the close before, and come back to ${back.after} within a day. Are they at another scale?`,
    time: step.time,
    until: back.since > step.time ? back.since : undefined,
    barFrom: step.time,
  });
}

function checkSplit({ scan: { days }, limits, reportOnce }: ScannedSeries, step: Step): void {
  const { time, since, before, after } = step;
  const [eve, day] = [days[step.day - 1], days[step.day]];
  // Where the zone is not known, a trading day may start at any hour.
  if (!eve || (time !== day.first && time - since < 60 * MINUTE_MS)) return;
  const size = Math.abs(sizeOf(step));
  const missOf = ([more, fewer]: number[]): number => Math.abs(size - Math.log(more / fewer));
  const shares = SPLIT_SHARES.reduce((best, each) => (missOf(each) < missOf(best) ? each : best));
  if (missOf(shares) > Math.log1p(limits.split / 100)) return;
  const isInAdjustedClose =
    Math.abs(Math.log(day.adjustedClose / eve.adjustedClose)) < size / 2 &&
    Math.abs(Math.log(day.close / eve.close)) > size / 2;
  if (isInAdjustedClose || size < TIMES_THE_USUAL_MOVE * usualMove(days, step.day)) return;
  const level = usual(days.slice(step.day, step.day + DAYS_A_SPLIT_LASTS), ({ close }) => close);
  const lasting = Math.log(level / before) / sizeOf(step);
  if (lasting < 2 / 3 || isNews(days, step.day, Math.max(1, before / after))) return;
  const ratio = (after < before ? shares : [...shares].reverse()).join('-for-');
  reportOnce('split', [time], {
    message: `The open ${after} is ${describeChange(before, after)} the close before, ${before}, on an ordinary day. Is it an unadjusted ${ratio} split?`,
    time,
    barFrom: time,
  });
}

/** `moreShares` is the rise in volume that a split would explain. */
function isNews(days: Day[], index: number, moreShares: number): boolean {
  const near = daysAround(days, index);
  const range = spreadOf(days[index]) / usual(near, spreadOf);
  const volume = days[index].volume / moreShares / usual(near, (day) => day.volume);
  return range > NEWS.rangeAlone || (volume > NEWS.volume && range > NEWS.range);
}
