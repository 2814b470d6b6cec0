import { DAY_MS } from '../market/time.js';

/** Postgres counts time from 2000-01-01. */
export const POSTGRES_EPOCH_MS = 946_684_800_000;
export const COPY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
export const COPY_TRAILER = Buffer.from([0xff, 0xff]);

/** Writes an instant as Postgres's 64-bit microseconds, exactly and without a BigInt. */
export function setTimestamp(view: DataView, at: number, ms: number): void {
  // ms * 1000 can pass 2^53, but ms * 125 cannot, and the remaining factor of 8 is exact in binary.
  const micros = (ms - POSTGRES_EPOCH_MS) * 125 * 8;
  const high = Math.floor(micros / 2 ** 32);
  view.setInt32(at, high);
  view.setUint32(at + 4, micros - high * 2 ** 32);
}

export function postgresDay(day: number): number {
  return (day - POSTGRES_EPOCH_MS) / DAY_MS;
}
