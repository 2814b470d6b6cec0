import type { Destination } from '../../destinations/destinations.js';
import type { TopicOptions } from '../../destinations/open-topic.js';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import type { Dataset } from '../../market/columns.js';
import type { StreamOperator } from '../../operators/operator.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';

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
  mergePartitions?: boolean;
  rejected?: string;
  maxRejected?: RejectedLimit;
  partitionBy?: Dataset['partitionBy'];
  onConflict?: ConflictPolicy;
}

/** What one command makes of a topic. */
export interface Pipeline {
  operator: StreamOperator;
  reading: ReadingOptions;
  destinations: Destination[];
  options: StreamOptions;
}
