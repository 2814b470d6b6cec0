import { DAILY } from '../../market/bars.js';
import { isoDay, isoInstant } from '../../market/time.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { refuseLength, type Bundle } from './bundle.js';

/** A csvdir bundle. Zipline ingests one length at a time, and labels a minute by its end, in UTC. */
export function ziplineBundle(): Bundle {
  return {
    keepsEarlier: true,
    add({ bars, ticker, steps }, put) {
      const isDaily = bars.minutes === DAILY;
      if (!isDaily && bars.minutes !== 1) throw refuseLength('zipline', bars, '1m or 1d');
      if (!isDaily && steps.some(({ split }) => split !== 1))
        throw new UsageError(
          `Zipline's minute files cannot carry the splits of ${bars.symbol}. Give --adjust or --dividends.`,
        );
      const stepAt = new Map(steps.map((step) => [step.row, step]));
      const lines = Array.from(bars.time, (time, row) => {
        const values = [
          bars.open[row],
          bars.high[row],
          bars.low[row],
          bars.close[row],
          Math.round(bars.volume[row] || 0),
        ];
        if (!isDaily)
          return `${isoInstant(time + MINUTE_MS)
            .slice(0, 19)
            .replace('T', ' ')},${values}\n`;
        const { dividend = 0, split = 1 } = stepAt.get(row) ?? {};
        return `${isoDay(time)},${values},${dividend},${split}\n`;
      });
      put(
        `${isDaily ? 'daily' : 'minute'}/${ticker}.csv`,
        `date,open,high,low,close,volume${isDaily ? ',dividend,split' : ''}\n${lines.join('')}`,
      );
    },
  };
}
