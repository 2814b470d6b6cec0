import type { Destination } from '../../destinations/destinations.js';
import type { TopicOptions } from '../../destinations/open-topic.js';
import type { ColumnBatch, Dataset } from '../../market/columns.js';
import { SECOND_MS } from '../../runtime/durations.js';
import type { ReadingOptions, RecordKind } from '../../sources/files/layout.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import type { Database } from '../../store/postgres/connection.js';
import type { Ordering } from './ordered-stage.js';
import type { Stage } from './stage.js';

/** Times are in milliseconds. */
export interface StreamOptions extends TopicOptions {
  follow?: boolean;
  group?: string;
  start?: 'earliest' | 'latest';
  maxBatch?: number;
  trigger?: number;
  skipDeleted?: boolean;
  watermark?: number;
  idle?: number;
  keepOpen?: boolean;
  skipStrays?: boolean;
  rejected?: string;
  maxRejected?: RejectedLimit;
}

/** What one command makes of a topic. */
export interface Pipeline<Results> {
  command: string;
  /** The options that shape the results. Checkpoints hold it, so its spelling must never change. */
  rule: string;
  kind: RecordKind;
  reading: ReadingOptions;
  destinations: Destination[];
  /** The first goes to every destination, and any other to folders only. */
  datasets: Dataset[];
  /** Whether a result depends on other messages of its symbol, which must then share a partition. */
  isOrdered: boolean;
  newStage(saved: unknown): Stage<Results>;
  newResults(): Results;
  /** One batch for each dataset. */
  rowsOf(results: Results): ColumnBatch[];
  /** Storing the same results again must change nothing. */
  store(results: Results, database: Database): Promise<void>;
  /** Called once the results are saved. */
  count(results: Results, refused: number): void;
  /** Tells the user what the run did, also after a failure. */
  report(): void;
}

export function orderingOf({ watermark, idle }: StreamOptions, defaultWatermarkMs: number): Ordering {
  const watermarkMs = watermark ?? defaultWatermarkMs;
  return { watermarkMs, idleMs: idle ?? Math.max(watermarkMs, SECOND_MS) };
}
