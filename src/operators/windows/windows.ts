import type { TableFacts } from '../../market/pieces.js';
import type { ClockOptions } from '../../market/symbol-clock.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { DataError, UsageError } from '../../runtime/errors.js';
import { sumOf } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import type { Operator } from '../operator.js';
import { planWindows } from './plan-windows.js';
import { REMARKS } from './remarks.js';
import type { PriceKind } from './tick-pieces.js';
import type { WindowsState } from './tick-windows.js';
import { TICK_COLUMNS, WINDOW_COLUMNS } from './window-columns.js';
import { WindowLane } from './window-lane.js';
import type { Carry, WindowsWork } from './windows.task.js';

export interface WindowsOptions {
  /** In milliseconds. */
  window: number;
  align?: 'epoch' | 'session';
  raw?: boolean;
  cumulativeVolume?: boolean;
  prices?: PriceKind;
  allowSimulated?: boolean;
}

export function windowsOperator(
  run: Run,
  reading: ClockOptions & { interval?: number },
  options: WindowsOptions,
): Operator<WindowsWork, Carry | undefined> {
  const { window, align, raw, cumulativeVolume, allowSimulated } = options;
  const own = { window, align, raw, cumulativeVolume, allowSimulated };
  const datasets = [
    { name: 'windows', columns: WINDOW_COLUMNS },
    ...(raw ? [{ name: 'ticks', columns: TICK_COLUMNS }] : []),
  ];
  let isStoring = false;
  return {
    name: 'windows',
    kind: 'ticks',
    rule: `window=${window}ms${cumulativeVolume ? ' cumulative-volume' : ''}${align === 'session' ? ' align=session' : ''}`,
    dataset: 'windows',
    stores: 'bars',
    needs: 'ticks to make windows of',
    remarks: REMARKS,
    leavesStale: raw
      ? undefined
      : {
          dataset: 'ticks',
          message:
            'These ticks are from an earlier run, and may not match the new windows. --raw replaces them.',
        },
    describe: ({ written }) => `Made ${counted(written, 'window')}`,
    check(kinds) {
      isStoring = kinds.includes('db');
      if (reading.interval)
        throw new UsageError('Ticks have no --interval. Give the length of windows with --window.');
      if (align === 'session' && window > DAY_MS)
        throw new UsageError('--align session counts within a day. Give a --window of at most 1d.');
      if (raw && !kinds.includes('folder'))
        throw new UsageError(
          '--raw writes the ticks beside the windows. Give --out a folder, ending with /.',
        );
      if (isStoring && (window % MINUTE_MS !== 0 || window > DAY_MS))
        throw new UsageError(
          'The database holds bars of whole minutes up to a day. Give such a --window, or another --out.',
        );
    },
    async plan(input) {
      checkSimulated(run, input.tables, isStoring && !allowSimulated);
      const tables = input.tables.map(({ repeats, hasQuotes }) => ({ repeats, hasQuotes }));
      return {
        datasets,
        tasks: planWindows(input, options).map((stretches) => ({ stretches, tables, reading, options: own })),
        // Symbols run side by side, but the stretches of one need each other's state.
        isContinued: ({ stretches }) => !stretches.at(-1)!.endsSymbol,
      };
    },
    stream: {
      datasets,
      watermarkMs: 2 * MINUTE_MS,
      newLane: ({ symbol }, saved) => new WindowLane(symbol, reading, own, saved as WindowsState),
    },
  };
}

function checkSimulated(run: Run, tables: TableFacts[], isRefused: boolean): void {
  for (const { name, blocks } of tables) {
    const count = sumOf(blocks, ({ simulated = 0 }) => simulated);
    if (count === 0) continue;
    const ticks = counted(count, 'simulated tick');
    if (isRefused) {
      throw new DataError(
        `${name} holds ${ticks}, and stored bars cannot be told from real ones. Nothing was written. Give another --out, or --allow-simulated.`,
      );
    }
    run.warn({ source: name, message: `Holds ${ticks}. The windows include their made-up prices.` });
  }
}
