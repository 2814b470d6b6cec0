import { setTimeout as sleep } from 'node:timers/promises';
import { codeText, type ColumnBatch } from '../../market/columns.js';

export interface Tick {
  symbol: string;
  price: number;
  volume: number;
  time: number;
  source: string;
}

/** Ticks as they happen. A symbol's times only rise. */
export type TickFeed = AsyncIterable<Tick[]>;

/** Waits until a moment of performance.now(), or until `stop`. It always lets signals be handled. */
export function pauseUntil(moment: number, stop: AbortSignal): Promise<void> {
  const ms = Math.max(0, Math.ceil(moment - performance.now()));
  return sleep(ms, undefined, { signal: stop }).catch(() => undefined);
}

export function columnsOfTicks(ticks: Tick[]): ColumnBatch {
  const { length } = ticks;
  const [price, volume, time] = Array.from({ length: 3 }, () => new Float64Array(length));
  ticks.forEach((tick, row) => {
    price[row] = tick.price;
    volume[row] = tick.volume;
    time[row] = tick.time;
  });
  const symbol = codeText(length, (row) => ticks[row].symbol);
  const source = codeText(length, (row) => ticks[row].source);
  return { length, columns: { symbol, price, volume, ts: time, ts_epoch_ms: time, source } };
}
