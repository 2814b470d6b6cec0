import { DAY_MS } from '../../../runtime/durations.js';
import { clockMs } from '../../time.js';

/** Start included, end excluded, in milliseconds after local midnight. */
export type Hours = [open: number, close: number][];

export const ALL_DAY: Hours = [[0, DAY_MS]];

const CLOCK = String.raw`\d\d?:[0-5]\d(?::00)?`;
const RANGE = new RegExp(String.raw`(${CLOCK})\s*[-–—]\s*(${CLOCK})`, 'g');

/** "09:30-13:00" or "09:15-10:00 11:30-12:30", if the times ascend within one day. */
export function parseHours(text: string): Hours | undefined {
  const hours: Hours = [...text.matchAll(RANGE)].map(([, open, close]) => [clockMs(open), clockMs(close)]);
  const ascends = hours
    .flat()
    .every((time, index, all) => time <= DAY_MS && (index === 0 || time > all[index - 1]));
  return hours.length > 0 && ascends && text.replace(RANGE, '').trim() === '' ? hours : undefined;
}
