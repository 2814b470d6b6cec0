import { CLOSE, HIGH, incomplete, LOW, OPEN, type RejectedRow, VOLUME } from '../../../market/rows.js';

/** Some vendors write such a row for each bar in which nothing traded. It is no sign of a bad file. */
export const FILLER = incomplete('four zero prices and no volume mean that nothing traded');

export function isFiller(rows: Float64Array, at: number): boolean {
  return (
    rows[at + OPEN] === 0 &&
    rows[at + HIGH] === 0 &&
    rows[at + LOW] === 0 &&
    rows[at + CLOSE] === 0 &&
    !rows[at + VOLUME]
  );
}

export function countFillers(rejected: RejectedRow[]): number {
  // Side by side, a reason starts with its symbol.
  return rejected.filter(({ reason }) => reason.endsWith(FILLER.reason)).length;
}
