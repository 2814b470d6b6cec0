import { type Arena, takeFrom } from '../../market/arena.js';
import type { ColumnBatch, ColumnSpec } from '../../market/columns.js';

/** By verdict, less one. */
export const ANOMALY_TYPES = ['Price', 'Volume', 'Price+Volume'] as const;

const ANOMALY_VALUES = [
  'close',
  'volume',
  'prev_close',
  'avg_volume',
  'price_change_pct',
  'volume_change_pct',
] as const;
const NUMBERS = ['timestamp', 'minutes', ...ANOMALY_VALUES] as const;

export function anomalyColumns(timeType: 'instant' | 'day' = 'instant'): ColumnSpec[] {
  return [
    { name: 'symbol', type: 'text' },
    { name: 'timestamp', type: timeType },
    ...ANOMALY_VALUES.map((name): ColumnSpec => ({ name, type: 'double' })),
    { name: 'anomaly_type', type: 'text' },
  ];
}

/** Collects flagged bars, of any symbols, as the output's columns. Only the first `length` rows count. */
export class AnomalyRows {
  length = 0;
  readonly numbers: Record<(typeof NUMBERS)[number], Float64Array>;
  /** Indexes into ANOMALY_TYPES. */
  readonly types: Uint8Array;
  private readonly symbols = new Map<string, number>();
  private readonly symbolCodes: Int32Array;

  /** `capacity` is the number of bars to be examined. */
  constructor(
    readonly capacity: number,
    arena?: Arena,
  ) {
    const columns = NUMBERS.map((name) => [name, takeFrom(arena, capacity)]);
    this.numbers = Object.fromEntries(columns);
    this.types = new Uint8Array(capacity);
    this.symbolCodes = new Int32Array(capacity);
  }

  /** Takes in the rows that have been written from `length` up to `end`. */
  extend(symbol: string, minutes: number, end: number): void {
    if (end === this.length) return;
    if (!this.symbols.has(symbol)) this.symbols.set(symbol, this.symbols.size);
    this.symbolCodes.fill(this.symbols.get(symbol)!, this.length, end);
    this.numbers.minutes.fill(minutes, this.length, end);
    this.length = end;
  }

  /** With the columns of `anomalyColumns`, and `minutes`, by which messages mark other bar lengths. */
  toBatch(): ColumnBatch {
    const values = [...this.symbols.keys()];
    return {
      length: this.length,
      columns: {
        symbol: values.length === 1 ? values[0] : { values, codes: this.symbolCodes },
        ...this.numbers,
        anomaly_type: { values: ANOMALY_TYPES, codes: this.types },
      },
    };
  }
}
