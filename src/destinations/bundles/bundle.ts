import { type BarBatch, DAILY, firstAtOrAfter, intervalName, type SeriesKey } from '../../market/bars.js';
import { findExchange } from '../../market/exchanges.js';
import { hasAdjustedVolume, type Split } from '../../market/splits.js';
import { exchangeOf } from '../../market/symbols.js';
import { isoDay } from '../../market/time.js';
import type { Zone } from '../../market/zone.js';
import { DataError, UsageError } from '../../runtime/errors.js';
import { entryOf } from '../../runtime/lists.js';

/** A folder as one backtesting tool reads it. */
export interface Bundle {
  /** Whether the files of earlier runs stay valid beside the new ones. */
  keepsEarlier: boolean;
  /** Takes each series whole, a symbol's shortest bars first. */
  add(series: ToolSeries, put: PutFile): void;
  end?(put: PutFile, stays: Stay[]): void;
  close?(): void;
}

/** `path` counts from the folder. A later file for a path replaces an earlier one. */
export type PutFile = (path: string, content: string | Uint8Array) => void;

export interface ToolSeries {
  /** Prices and volume as they traded, unless the user had them adjusted. */
  bars: BarBatch;
  /** The symbol without its exchange, safe as a file's name. */
  ticker: string;
  /** Each bar's time on the exchange's clock; for a daily bar, its date. */
  wall: Float64Array;
  steps: ActionStep[];
}

/** The splits and dividends that take effect between two bars. */
export interface ActionStep {
  /** The first bar after them. */
  row: number;
  /** New shares for one old share. */
  split: number;
  /** Paid on each new share. */
  dividend: number;
  /** What the dividend does to earlier prices. */
  dividendFactor: number;
}

/** A symbol's time in an index. Its ends are dates, both included, or null where open. */
export interface Stay {
  index: string;
  symbol: string;
  first: string | null;
  last: string | null;
}

export interface Actions {
  splits: Split[];
  dividends: { day: number; amount: number | null }[];
}

export function toolSeries(bars: BarBatch, zone: Zone, { splits, dividends }: Actions): ToolSeries {
  const wall = bars.minutes === DAILY ? bars.time : bars.time.map((time) => zone.wallTime(time));
  const steps = new Map<number, ActionStep>();
  const stepAt = (day: number): ActionStep => {
    const row = firstAtOrAfter(wall, day);
    return entryOf(steps, row, () => ({ row, split: 1, dividend: 0, dividendFactor: 1 }));
  };
  for (const { day, newShares, oldShares } of splits) {
    const step = stepAt(day);
    step.split *= newShares / oldShares;
    // Each tool would adjust such a volume again.
    for (let row = 0; row < step.row; row++)
      if (hasAdjustedVolume(bars, row)) bars.volume[row] *= oldShares / newShares;
  }
  for (const { day, amount } of dividends) stepAt(day).dividend += amount ?? NaN;
  const within = [...steps.values()]
    .filter(({ row }) => row > 0 && row < wall.length)
    .sort((a, b) => a.row - b.row);
  for (const step of within) {
    step.dividendFactor = 1 - (step.dividend * step.split) / bars.close[step.row - 1];
    if (!(step.dividendFactor > 0))
      throw new DataError(
        `The dividend of ${bars.symbol} by ${isoDay(wall[step.row])} is not known as paid, or is not below the close before it. Give the amount with barhaul backfill --actions FILE.`,
      );
  }
  return { bars, ticker: tickerOf(bars.symbol), wall, steps: within };
}

export function tickerOf(symbol: string): string {
  const suffix = exchangeOf(symbol);
  return (findExchange(suffix) ? symbol.slice(0, -suffix!.length - 1) : symbol).replace(/[^\w&^=+-]/g, '_');
}

export function refuseLength(tool: string, { symbol, minutes }: SeriesKey, lengths: string): UsageError {
  return new UsageError(
    `--layout ${tool} holds bars of ${lengths}, and ${symbol} has ${intervalName(minutes)} bars. Choose with --interval or --resample.`,
  );
}
