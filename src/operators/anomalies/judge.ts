/** A verdict is the sum of these. */
export const PRICE = 1;
export const VOLUME = 2;

/** One method, applied to the bars that it was made for. */
export interface Judge {
  /** The verdict on a row, whose window begins at `start`. Neither may go back from call to call. */
  verdict(row: number, start: number): number;
  /** What the last row that was flagged was compared with; NaN for nothing. */
  readonly prevClose: number;
  readonly avgVolume: number;
}

/** Against the size of the base, so that a rise from below 0 is a rise. 0 where the value or the base is missing, or the base is 0. */
export function changePct(value: number, base: number): number {
  const change = ((value - base) / Math.abs(base)) * 100;
  return base === 0 || Number.isNaN(change) ? 0 : change;
}
