export interface Split {
  /** The first day of trading in the new shares, at the exchange. */
  day: number;
  newShares: number;
  oldShares: number;
}
