/** What `--limit` sets. Each is a floor: a rule also asks that the fault stand out in its own series. */
export const THRESHOLDS = {
  jump: { value: 15, about: 'percent from the close before' },
  'jump-after-pause': { value: 40, about: 'the same for daily bars, or after five minutes without bars' },
  'jump-times': { value: 12, about: 'times the usual move' },
  spike: { value: 2, about: 'percent beyond the bars on both sides' },
  'spike-times': { value: 6, about: 'times the usual range of a bar; half of it for daily bars' },
  scale: { value: 8, about: 'percent by which a whole day is off' },
  split: { value: 3, about: 'percent by which a step may miss a usual split ratio' },
  'copied-day': { value: 5, about: 'changes of price that an intraday copy must share' },
  volume: { value: 30, about: 'times the usual volume of a day' },
  'adjusted-close': { value: 5, about: 'percent that it moves apart from the close' },
  overlap: { value: 25, about: 'percent of a bar that the next one covers' },
  future: { value: 5, about: 'minutes ahead of the clock' },
  flatline: { value: 30, about: 'intraday bars in a row' },
  'flatline-daily': { value: 5, about: 'daily bars in a row' },
} as const satisfies Record<string, { value: number; about: string }>;

export type ThresholdName = keyof typeof THRESHOLDS;
export type Thresholds = Record<ThresholdName, number>;
export const THRESHOLD_NAMES = Object.keys(THRESHOLDS) as ThresholdName[];

export function thresholdsWith(given: Partial<Thresholds> = {}): Thresholds {
  return Object.fromEntries(
    THRESHOLD_NAMES.map((name) => [name, given[name] ?? THRESHOLDS[name].value]),
  ) as Thresholds;
}
