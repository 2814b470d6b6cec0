import { DAILY, firstAtOrAfter, intervalName } from '../../market/bars.js';
import { type BarSeries, piecesWithin } from '../../market/pieces.js';
import { SessionGrid } from '../../market/session-grid.js';
import type { Split } from '../../market/splits.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { startOfDay } from '../../market/time.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { ANOMALY_TYPES } from '../anomalies/anomaly-rows.js';
import { anomalyRule } from '../anomalies/rule.js';
import { anomaliesOfSeries } from '../anomalies/series-anomalies.js';
import { resampleBars } from '../export/resample.js';
import type { TaskContext } from '../operator.js';
import type { Candle, ChartAnomaly, ChartData } from './chart-data.js';

export interface ChartRequest {
  series: BarSeries;
  reading: ClockOptions;
  splits: Split[];
  /** The length of a candle, in minutes. */
  step: number;
  mostCandles: number;
}

const RULE = anomalyRule({ method: 'robust' });
const MOST_ANOMALIES = 100;

/** A series as candles within a budget. Anomalies are found in the bars themselves, before any summary. */
export default async function chartSeries(request: ChartRequest, { read }: TaskContext): Promise<ChartData> {
  const { series, reading, splits, step, mostCandles } = request;
  const { symbol, minutes, window, pieces } = series;
  const clock = clockOfSymbol(symbol, reading);
  const wallOf = (time: number, length: number): number =>
    length === DAILY ? time : clock.zone.wallTime(time);

  const [starts, candles]: [number[], Candle[]] = [[], []];
  const found: (Omit<ChartAnomaly, 'candle' | 'wall'> & { time: number })[] = [];
  let count = 0;
  for (const piece of piecesWithin(pieces, window)) {
    const [{ bars }] = await read.bars([piece]);
    if (bars.time.length === 0) continue;
    count += bars.time.length;
    const rows = await anomaliesOfSeries(read, { ...series, window: piece }, RULE, { reading, splits });
    const { timestamp, price_change_pct: pricePct, volume_change_pct: volumePct } = rows.numbers;
    for (let row = 0; row < rows.length; row++) {
      const type = ANOMALY_TYPES[rows.types[row]];
      found.push({ time: timestamp[row], type, pricePct: pricePct[row], volumePct: volumePct[row] });
    }
    const { time, open, high, low, close, volume } = resampleBars(
      bars,
      step,
      new SessionGrid(step * MINUTE_MS, clock),
    ).bars;
    time.forEach((start, row) => {
      const minute = Math.floor(wallOf(start, step) / MINUTE_MS);
      const candle: Candle = [minute, open[row], high[row], low[row], close[row], volume[row]];
      // Pieces may be cut in the middle of a candle.
      if (start === starts.at(-1)) candles.push(join(candles.pop()!, candle));
      else {
        starts.push(start);
        candles.push(candle);
      }
    });
  }

  const group = Math.ceil(candles.length / mostCandles);
  const sorted = Float64Array.from(starts);
  const anomalies = found
    .sort((a, b) => sizeOf(b) - sizeOf(a))
    .slice(0, MOST_ANOMALIES)
    .map(({ time, ...values }) => {
      const wall = wallOf(time, minutes);
      const holder = firstAtOrAfter(sorted, (step === DAILY ? startOfDay(wall) : time) + 1) - 1;
      return { candle: Math.floor(holder / group), wall, ...values };
    });
  const length = `${group > 1 ? `${group} × ` : ''}${intervalName(step)}`;
  return {
    symbol,
    interval: intervalName(minutes),
    bars: count,
    summarisedTo: step > minutes || group > 1 ? length : undefined,
    zone: minutes === DAILY ? undefined : clock.zone.name,
    hasClock: step !== DAILY,
    candles: Array.from({ length: Math.ceil(candles.length / group) }, (_, index) =>
      candles.slice(index * group, (index + 1) * group).reduce(join),
    ),
    anomalies,
    anomalyCount: found.length,
  };
}

function join(a: Candle, b: Candle): Candle {
  return [a[0], a[1], Math.max(a[2], b[2]), Math.min(a[3], b[3]), b[4], a[5] + b[5]];
}

/** In multiples of the rule's limits, so that prices and volumes can be ranked together. */
function sizeOf({ pricePct, volumePct }: Pick<ChartAnomaly, 'pricePct' | 'volumePct'>): number {
  return Math.abs(pricePct) / RULE.pricePct + Math.sqrt(Math.max(0, volumePct) / RULE.volumePct);
}
