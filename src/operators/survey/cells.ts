/** One byte says how a series stands on a day. */
export const CELL = {
  /** Before its first bar, after it was delisted or left its index, or not over yet. */
  notOwed: 0,
  closed: 1,
  /** Bars on a day that owes none. */
  extra: 2,
  complete: 3,
  /** After its last bar, while others of its market go on. */
  stopped: 4,
  missing: 5,
  /** Plus the percentage of the day's hours that has bars, from 0 to 99. */
  partial: 100,
} as const;
