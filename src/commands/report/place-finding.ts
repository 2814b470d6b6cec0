import { Zone } from '../../market/zone.js';
import type { ChartData } from '../../operators/chart/chart-data.js';
import type { Finding } from '../../operators/validate/findings.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import type { CandlePlace } from './page/data.js';

/** The candle that holds a finding's time, or else the last one before it. */
export function candleOf(
  { symbol, interval, timestamp }: Finding,
  charts: ChartData[],
): CandlePlace | undefined {
  const own = charts.findIndex((each) => each.symbol === symbol && each.interval === interval);
  const chart = own >= 0 ? own : charts.findIndex((each) => each.symbol === symbol);
  if (chart < 0 || timestamp === undefined) return undefined;
  const { zone, candles } = charts[chart];
  const time = Date.parse(timestamp);
  const wall = zone && timestamp.includes('T') ? Zone.named(zone).wallTime(time) : time;
  return {
    chart,
    candle: Math.max(
      0,
      candles.findLastIndex(([minute]) => minute * MINUTE_MS <= wall),
    ),
  };
}
