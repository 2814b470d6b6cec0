import { resolveDestinations } from '../../destinations/destinations.js';
import * as Row from '../../market/rows.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { newTickBatch, type TickBatch } from '../../market/ticks.js';
import { looksCumulative } from '../../operators/windows/running-volume.js';
import { TickWindows, type WindowRule, type WindowsState } from '../../operators/windows/tick-windows.js';
import {
  columnsOfTicks,
  columnsOfWindows,
  TICK_COLUMNS,
  WINDOW_COLUMNS,
} from '../../operators/windows/window-columns.js';
import { consume } from '../../pipeline/stream/consume.js';
import { type Operator, OrderedStage } from '../../pipeline/stream/ordered-stage.js';
import { orderingOf, type Pipeline, type StreamOptions } from '../../pipeline/stream/pipeline.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { DataError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { checkOptions, type WindowsOptions } from './window-files.js';
import { type WindowResults, WindowTally } from './window-tally.js';

export function streamWindows(
  run: Run,
  source: string,
  reading: ReadingOptions,
  options: WindowsOptions & StreamOptions,
): Promise<void> {
  return consume(run, source, windowPipeline(run, reading, options), options);
}

export function windowPipeline(
  run: Run,
  reading: ReadingOptions,
  options: WindowsOptions & StreamOptions,
): Pipeline<WindowResults> {
  const { window: windowMs, cumulativeVolume, partitionBy, raw, onConflict } = options;
  const destinations = resolveDestinations(options);
  checkOptions(options, reading, destinations);
  const ordering = orderingOf(options, 2 * MINUTE_MS);
  const tally = new WindowTally(
    run,
    destinations.some(({ kind }) => kind === 'db'),
  );
  const ruleOf = (symbol: string): WindowRule => ({
    windowMs,
    cumulativeIn: cumulativeVolume ? clockOfSymbol(symbol, reading).zone : undefined,
  });
  return {
    command: 'windows',
    rule: `window=${windowMs}ms${cumulativeVolume ? ' cumulative-volume' : ''}`,
    kind: 'ticks',
    reading,
    destinations,
    datasets: [
      { name: 'windows', columns: WINDOW_COLUMNS, partitionBy },
      ...(raw ? [{ name: 'ticks', columns: TICK_COLUMNS, partitionBy }] : []),
    ],
    isOrdered: true,
    newStage: (saved) =>
      new OrderedStage(
        ordering,
        ({ symbol }, state) => new WindowOperator(symbol, ruleOf(symbol), state as WindowsState),
        saved,
      ),
    newResults: () => ({
      windows: [],
      ticks: [],
      edges: new Set(),
      repeats: { duplicate: 0, conflicting: 0 },
      doubts: new Set(),
      stored: [],
    }),
    rowsOf: ({ windows, ticks }) => [columnsOfWindows(windows), ...(raw ? [columnsOfTicks(ticks)] : [])],
    async store(results, { url }) {
      if (results.doubts.has('simulated') && !options.allowSimulated) {
        throw new DataError(
          'The topic holds simulated ticks, and stored bars cannot be told from real ones. None of them was stored. Give another --out, or --allow-simulated.',
        );
      }
      const { storeWindows } = await import('./store-windows.js');
      results.stored = await storeWindows({ url, onConflict }, results.windows, results.edges);
    },
    count: (results) => tally.add(results),
    report: () => tally.finish(),
  };
}

class WindowOperator implements Operator<WindowResults> {
  open?: { end: number; lastTime: number };
  private readonly windows: TickWindows;

  constructor(
    private readonly symbol: string,
    private readonly rule: WindowRule,
    saved: WindowsState | undefined,
  ) {
    this.windows = new TickWindows(symbol, rule, saved);
    if (saved?.open) this.openAt(saved.open.lastTime);
  }

  isLate(time: number): boolean {
    return this.windows.isLate(time);
  }

  push(rows: Float64Array, results: WindowResults): void {
    const { counts } = this.windows;
    const before = { ...counts };
    const { windows, ticks } = this.windows.push(ticksOf(this.symbol, rows));
    results.windows.push(windows);
    results.ticks.push(ticks);
    if (ticks.time.length > 0) this.openAt(ticks.time.at(-1)!);
    results.repeats.duplicate += counts.duplicate - before.duplicate;
    results.repeats.conflicting += counts.conflicting - before.conflicting;
    if (ticks.simulated.includes(1)) results.doubts.add('simulated');
    if (counts.oddRestarts > before.oddRestarts) results.doubts.add('oddRestarts');
    if (!this.rule.cumulativeIn && looksCumulative(counts)) results.doubts.add('looksCumulative');
  }

  close(results: WindowResults, isEarly: boolean): void {
    const last = this.windows.closeUpTo(this.open!.end);
    this.open = undefined;
    results.windows.push(last);
    if (isEarly) results.edges.add(last);
  }

  save(): WindowsState {
    return this.windows.save();
  }

  private openAt(lastTime: number): void {
    const { windowMs } = this.rule;
    this.open = { end: (Math.floor(Math.floor(lastTime) / windowMs) + 1) * windowMs, lastTime };
  }
}

function ticksOf(symbol: string, rows: Float64Array): TickBatch {
  const ticks = newTickBatch(symbol, rows.length / Row.ROW_WIDTH);
  const { time, price, volume, id, simulated } = ticks;
  for (let row = 0, at = 0; at < rows.length; row++, at += Row.ROW_WIDTH) {
    time[row] = rows[at + Row.TIME];
    price[row] = rows[at + Row.PRICE];
    volume[row] = rows[at + Row.VOLUME];
    id[row] = rows[at + Row.ID];
    simulated[row] = rows[at + Row.SIMULATED];
  }
  return ticks;
}
