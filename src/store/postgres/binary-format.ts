import { DAY_MS } from '../../runtime/durations.js';

/** Postgres counts time from 2000-01-01. */
const POSTGRES_EPOCH_MS = 946_684_800_000;
export const COPY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
export const COPY_TRAILER = Buffer.from([0xff, 0xff]);

/** Writes an instant as Postgres's 64-bit microseconds, exactly and without a BigInt. */
export function setTimestamp(view: DataView, at: number, ms: number): void {
  // ms * 1000 can pass 2^53, but ms * 125 does not before the year 4000, and a factor of 8 is exact in binary.
  const micros = Math.floor((ms - POSTGRES_EPOCH_MS) * 125 * 8 + 0.5);
  const high = Math.floor(micros / 2 ** 32);
  view.setInt32(at, high);
  view.setUint32(at + 4, micros - high * 2 ** 32);
}

export function getTimestamp(view: DataView, at: number): number {
  return (view.getInt32(at) * 2 ** 32 + view.getUint32(at + 4)) / 1000 + POSTGRES_EPOCH_MS;
}

export function setDate(view: DataView, at: number, day: number): void {
  view.setInt32(at, (day - POSTGRES_EPOCH_MS) / DAY_MS);
}

export function getDate(view: DataView, at: number): number {
  return view.getInt32(at) * DAY_MS + POSTGRES_EPOCH_MS;
}
