// What the report job hands to the page. Both import this file, so it may use neither Node nor the DOM.
import type { ChartData } from '../../../operators/chart/chart-data.js';
import { CELL } from '../../../operators/survey/cells.js';

export interface DayCounts {
  complete: number;
  partial: number;
  missing: number;
  stopped: number;
}

export interface CoverageRow extends DayCounts {
  symbol: string;
  name?: string;
  /** Missing for an index member without bars. */
  interval?: string;
  /** Why no more bars are expected. */
  ended?: string;
}

export interface CoverageData {
  firstDay: number;
  days: number;
  /** Worst first. */
  rows: CoverageRow[];
  /** A CELL for each day, row after row: gzipped, in base64. */
  cells: string;
}

/** A chart and one of its candles, by index. */
export interface CandlePlace {
  chart: number;
  candle: number;
}

export interface Example {
  text: string;
  /** Missing if the series has no chart. */
  place?: CandlePlace;
}

export interface RuleData {
  rule: string;
  severity: string;
  about: string;
  count: number;
  /** The symbols or files with the most. */
  subjects: [name: string, count: number][];
  examples: Example[];
}

export interface Table {
  columns: string[];
  rows: string[][];
  /** How many rows there were, before the list was cut. */
  total: number;
}

export interface Health {
  level: 'healthy' | 'warnings' | 'errors' | 'empty';
  reasons: string[];
}

export interface StoredData {
  indices: Table;
  changes: Table;
  runs: Table;
  loads: Table;
  rejected: Table;
  stalest: Table;
}

export interface ReportData {
  madeAt: string;
  /** What was read, in words. */
  scope: string;
  health: Health;
  totals: DayCounts & { symbols: number; bars: number; errors: number; warnings: number };
  newest?: { day: string; age?: string };
  coverage: CoverageData;
  rules: RuleData[];
  notes: string[];
  charts: ChartData[];
  /** Missing in a report on files. */
  stored?: StoredData;
}

export function countDays(cells: Uint8Array): DayCounts {
  const counts = { complete: 0, partial: 0, missing: 0, stopped: 0 };
  for (const cell of cells) {
    if (cell === CELL.complete) counts.complete++;
    else if (cell >= CELL.partial) counts.partial++;
    else if (cell === CELL.missing) counts.missing++;
    else if (cell === CELL.stopped) counts.stopped++;
  }
  return counts;
}
