/** All that a share was paid on one ex-date, in the unit of its prices. */
export interface Dividend {
  day: number;
  /** Null if a part is not known as paid, or is in another currency. */
  amount: number | null;
}
