import { isoInstant, startOfDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import type { VendorRefusal } from '../../feeds/vendor.js';

export function refusalOf(status: number, text: string, now: number): VendorRefusal | undefined {
  if (status === 401 || (status === 200 && text === 'Unauthenticated'))
    return { kind: 'keys', advice: 'Check EODHD_API_TOKEN; the demo token covers no index.' };
  if (status === 402) {
    const until = startOfDay(now) + DAY_MS;
    const message = `The daily EODHD quota is spent (402). It resets at ${isoInstant(until)} (00:00 GMT).`;
    return { kind: 'quota', until, message };
  }
  if (status === 403) return { kind: 'plan', isCertain: /data feed|only eod data/i.test(text) };
  // A wrong address gives 404 too, but says nothing of symbols.
  if (status === 404) return { kind: 'symbol', isCertain: /ticker|symbol/i.test(text) };
  return status === 422 && /period|length/i.test(text) ? { kind: 'span' } : undefined;
}
