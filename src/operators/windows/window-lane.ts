import * as Row from '../../market/rows.js';
import type { ClockOptions } from '../../market/symbol-clock.js';
import { newTickBatch, type TickBatch } from '../../market/ticks.js';
import { DataError } from '../../runtime/errors.js';
import type { Lane } from '../operator.js';
import type { Results } from '../results.js';
import { looksCumulative } from './running-volume.js';
import { TickWindows, windowRule, type WindowsState } from './tick-windows.js';
import { emitTicks, emitWindows } from './window-columns.js';
import type { WindowsOptions } from './windows.js';

export class WindowLane implements Lane {
  open?: { end: number; lastTime: number };
  private readonly windows: TickWindows;

  constructor(
    private readonly symbol: string,
    reading: ClockOptions,
    private readonly options: WindowsOptions,
    saved: WindowsState | undefined,
  ) {
    this.windows = new TickWindows(symbol, windowRule(symbol, reading, options), saved);
    if (saved?.open) this.openAt(saved.open.lastTime);
  }

  isLate(time: number): boolean {
    return this.windows.isLate(time);
  }

  push(rows: Float64Array, results: Results): void {
    const { symbol, options } = this;
    const { counts } = this.windows;
    const before = { ...counts };
    const { windows, ticks } = this.windows.push(ticksOf(symbol, rows));
    const isSimulated = ticks.simulated.includes(1);
    if (isSimulated && results.isStoring && !options.allowSimulated) {
      throw new DataError(
        'The topic holds simulated ticks, and stored bars cannot be told from real ones. None of them was stored. Give another --out, or --allow-simulated.',
      );
    }
    if (ticks.time.length > 0) this.openAt(ticks.time.at(-1)!);
    emitWindows(results, windows, this.windows.rule, false);
    if (options.raw) emitTicks(results, ticks);
    const conflicting = counts.conflicting - before.conflicting;
    results.count({ duplicate: counts.duplicate - before.duplicate, conflicting });
    results.remark('conflicting', symbol, conflicting);
    results.remark('simulated', symbol, Number(isSimulated));
    results.remark('oddRestarts', symbol, counts.oddRestarts - before.oddRestarts);
    results.remark('looksCumulative', symbol, Number(!options.cumulativeVolume && looksCumulative(counts)));
  }

  close(results: Results, isEarly: boolean): void {
    emitWindows(results, this.windows.closeUpTo(this.open!.end), this.windows.rule, isEarly);
    this.open = undefined;
  }

  save(): WindowsState {
    return this.windows.save();
  }

  private openAt(lastTime: number): void {
    this.open = { end: this.windows.endOf(lastTime), lastTime };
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
