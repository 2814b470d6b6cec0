// The library's options: each command's flags in camelCase, with the values that the command line takes.
// This file is published as it is, so it imports only the summaries, which are too.
import type { Problem } from '../../runtime/summaries.js';

/** For a flag that can be repeated. */
type Many<T> = T | readonly T[];

export interface Progress {
  /** What has been done, such as "3 of 8 files". */
  text: string;
  /** The share of the work done, from 0 to 1. */
  share?: number;
  rows?: number;
}

export interface CallOptions {
  /** In place of DATABASE_URL. With neither, the embedded database is used. */
  databaseUrl?: string;
  /** In place of EODHD_API_TOKEN. */
  eodhdApiToken?: string;
  /** Stops the work as Ctrl-C does. Finished work is kept. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  onWarning?: (warning: Problem) => void;
  workers?: number;
}

/** How to read files. */
export interface ReadingOptions extends CallOptions {
  tz?: string;
  /** For files, one symbol; for the database or a vendor, any number. */
  symbol?: Many<string>;
  symbolPattern?: string;
  exchange?: string;
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
  /** Such as '5m' or '1d', or a number of minutes. */
  interval?: string | number;
  columns?: string;
  encoding?: string;
  decimal?: '.' | ',';
  priceDivisor?: number;
  stamp?: 'start' | 'end';
  /** Such as 'SERIES=EQ,BE'. */
  where?: Many<string>;
}

interface SelectionOptions extends ReadingOptions {
  index?: Many<string>;
  /** As YYYY-MM-DD; both dates are included. */
  from?: string;
  to?: string;
}

interface StoredOptions extends SelectionOptions {
  /** The stored bars as they stood after this run, or at a time such as '2026-05-29T13:30:00Z'. */
  asOf?: number | string;
}

interface RejectionOptions {
  /** A share such as '5%', or a number of rows. */
  maxRejected?: string | number;
}

interface LoadingOptions extends RejectionOptions {
  onConflict?: 'keep' | 'update';
}

interface VendorOptions {
  concurrency?: number;
  requestsPerMinute?: number;
  timeout?: string;
  retries?: number;
  maxCalls?: number;
  rereadDays?: number;
}

interface OutputOptions {
  /** A file, a folder, 'db', kafka://host:port/topic or pubsub://project/topic. Without it, rows go nowhere. */
  out?: Many<string>;
  format?: Many<'table' | 'csv' | 'jsonl' | 'parquet'>;
  partitionBy?: 'date' | 'symbol' | 'none';
  partitions?: number;
  allowPartial?: boolean;
}

/** For a kafka:// source. Times are written as '30s' or '2m'. */
interface StreamOptions {
  follow?: boolean;
  group?: string;
  start?: 'earliest' | 'latest';
  maxBatch?: number;
  trigger?: string;
  skipDeleted?: boolean;
}

interface OrderedStreamOptions extends StreamOptions {
  watermark?: string;
  idle?: string;
  keepOpen?: boolean;
  skipStrays?: boolean;
  mergePartitions?: boolean;
  rejected?: string;
}

export interface SyncOptions extends Omit<ReadingOptions, 'symbol'>, LoadingOptions, VendorOptions {
  index?: Many<string>;
  indices?: Many<string>;
  with?: Many<string>;
  bars?: Many<string>;
  force?: boolean;
  dryRun?: boolean;
  profileDays?: number;
  since?: string;
  /** The watch list; with `bars` and no `with`, the one symbol of those files. */
  symbol?: Many<string>;
  calendar?: Many<string>;
}

export interface BackfillOptions extends SelectionOptions, LoadingOptions, VendorOptions, StreamOptions {
  force?: boolean;
  dryRun?: boolean;
  replace?: boolean;
  gaps?: boolean;
  calendar?: Many<string>;
  /** A CSV file of splits and dividends. */
  actions?: string;
  queue?: boolean;
  wait?: boolean;
}

export interface ValidateOptions extends StoredOptions {
  strict?: boolean;
  /** Such as 'gap=off'. */
  rule?: Many<string>;
  /** Such as 'spike=5'. */
  limit?: Many<string>;
  calendar?: Many<string>;
  maxFindings?: number;
  junit?: string;
  baseline?: string;
  writeBaseline?: string;
}

export interface ExportOptions extends StoredOptions, LoadingOptions, OutputOptions {
  /** Such as '5m', '1d', '1w' or '1mo', or a number of minutes. */
  resample?: string | number;
  session?: 'regular' | 'all';
  fill?: boolean;
  calendar?: Many<string>;
  outTz?: string;
  layout?: 'zipline' | 'qlib' | 'lean';
  adjust?: boolean;
  dividends?: boolean;
}

export interface AnomaliesOptions
  extends StoredOptions, RejectionOptions, OutputOptions, OrderedStreamOptions {
  method?: 'threshold' | 'robust';
  pricePct?: number;
  volumePct?: number;
  /** A number of bars, or a time such as '30m'. */
  window?: string | number;
  score?: number;
  splits?: boolean;
  type?: 'any' | 'price' | 'volume' | 'both';
  checkpoint?: string;
  restart?: boolean;
}

export interface WindowsOptions extends ReadingOptions, LoadingOptions, OutputOptions, OrderedStreamOptions {
  /** Such as '10s'. */
  window?: string;
  align?: 'epoch' | 'session';
  cumulativeVolume?: boolean;
  prices?: 'trades' | 'quotes';
  raw?: boolean;
  allowSimulated?: boolean;
}

export interface ReadBarsOptions extends StoredOptions, RejectionOptions {
  /** Files, folders, globs or links. Without them, the database is read. */
  sources?: readonly string[];
  /** The same as `symbol`. */
  symbols?: readonly string[];
}
