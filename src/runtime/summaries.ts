// The --json objects of the commands that the library has, which its functions give too. The code that counts
// is typed by them. This file is published as it is, so it imports nothing.

export type Counts<Name extends string> = Record<Name, number>;
export type StoredFate = 'inserted' | 'updated' | 'unchanged' | 'conflicting';
/** `read` is the sum of the others. */
export type LoadedRows = Counts<'read' | StoredFate | 'duplicate' | 'rejected'>;
type ReadRows = Counts<'read' | 'conflicting' | 'duplicate' | 'rejected'>;

export type LoadedFiles = Counts<'loaded' | 'skipped' | 'failed'>;
export type ReadFiles = Counts<'read' | 'failed'>;
/** Symbols, by what became of them. `due` is for a dry run. */
export type FeedCounts = Counts<'fetched' | 'current' | 'unknown' | 'failed' | 'skipped' | 'due'>;

export interface Problem {
  /** The file, index or symbol concerned. */
  source: string;
  message: string;
  line?: number;
}

/** The part of a summary that a command fills in as it works. */
export type Counted<Whole extends Summary> = Omit<Whole, keyof Summary>;

export interface Summary {
  /** False where the command would exit 1: some data is bad, and `errors` says which. */
  ok: boolean;
  warnings: Problem[];
  errors: Problem[];
}

/** What a call rejects with where the command would exit 2 or 3, or is stopped. */
export interface CallError extends Error {
  exitCode: number;
  /** What had been done by then. */
  summary: Summary & Record<string, unknown>;
}

/** Missing where no bar can have been written, as in a dry run. */
export interface Recorded {
  /** The id that `barhaul undo` takes. */
  run?: number;
  /** Those whose bars it changed. */
  symbols?: { first: string[]; count: number };
}

export interface VendorSummary {
  feeds?: Record<string, FeedCounts>;
  calls?: Counts<'spent' | 'planned'>;
}

/** For a kafka:// source. */
export interface StreamSummary {
  group?: string | null;
  messages?: Counts<'read' | 'accepted' | 'late' | 'rejected' | 'tombstones' | 'deleted'>;
  repeats?: Counts<'duplicate' | 'conflicting'>;
  held?: number;
  batches?: number;
}

/** Messages that the services have confirmed. */
export interface Published {
  published?: Partial<Counts<'kafka' | 'pubsub'>>;
}

interface OutputSummary extends Summary, Published {
  written: number;
  files?: ReadFiles;
}

export interface SyncSummary extends Summary, Recorded, VendorSummary {
  dryRun: boolean;
  indices: Counts<'synced' | 'failed' | 'skipped'>;
  instruments: Counts<'inserted' | 'updated' | 'unchanged'>;
  members: Counts<'joined' | 'departed' | 'unchanged'>;
  files?: LoadedFiles;
  rows?: LoadedRows;
}

export interface BackfillSummary extends Summary, Recorded, VendorSummary, StreamSummary {
  rows: LoadedRows;
  /** A kafka:// source has no files. From a vendor, each symbol counts as a file. */
  files: LoadedFiles;
  dryRun: boolean;
  /** With `actions`, which leaves `rows` and `files` at 0. */
  actions?: Counts<'splits' | 'dividends' | 'changed' | 'rejected'>;
  /** With `gaps`, in trading days. */
  gaps?: Counts<'found' | 'filled' | 'unfillable'>;
  /** With `replace`. */
  replaced?: Counts<'removed' | 'restored' | 'kept'>;
  /** With `queue`. */
  batch?: string;
  jobs?: Counts<'queued' | 'waiting' | 'deferred' | 'active' | 'done' | 'failed'>;
}

export interface Finding {
  rule: string;
  severity: 'error' | 'warning';
  message: string;
  source?: string;
  line?: number;
  symbol?: string;
  interval?: string;
  /** An instant, or a date for daily bars and missing days. */
  timestamp?: string;
  /** The last bar or day of a range. */
  until?: string;
  /** An instant's time on the exchange's clock, with the zone. */
  local?: string;
  /** It is about the series as a whole, whatever its range. */
  isOfSeries?: boolean;
}

export interface ValidateSummary extends Summary {
  findings: Finding[];
  counts: Counts<'errors' | 'warnings' | 'omitted'> & {
    rules: Counts<string>;
    symbols: Record<string, Counts<string>>;
  };
  baseline?: Counts<'known'>;
  maxFindings: number;
  checked: Counts<'files' | 'symbols' | 'bars'>;
  notes: { message: string; symbols: string[] }[];
}

export interface ExportSummary extends OutputSummary, Recorded {
  rows: ReadRows & Partial<LoadedRows>;
  /** With `fill`. */
  filled?: number;
}

export interface AnomaliesSummary extends OutputSummary, StreamSummary {
  rule: string;
  examined: number;
  rows?: ReadRows;
}

export interface WindowsSummary extends OutputSummary, Recorded, StreamSummary {
  rows?: Counts<'read' | 'used' | 'duplicate' | 'skipped' | 'rejected'>;
  /** With `out: 'db'`. */
  bars?: Counts<StoredFate>;
}

/** One symbol's bars of one length, in time order. NaN stands for a missing volume or adjusted close. */
export interface Bars {
  symbol: string;
  /** The length of a bar; 1440 for daily bars. */
  minutes: number;
  /** Each bar's start in epoch milliseconds; for a daily bar, its date at midnight in UTC. */
  time: Float64Array;
  open: Float64Array;
  high: Float64Array;
  low: Float64Array;
  close: Float64Array;
  volume: Float64Array;
  adjustedClose: Float64Array;
}

/** What the code that serves several commands may set. */
export type LoadCounts = Partial<Pick<BackfillSummary, 'files' | 'rows' | 'dryRun' | 'replaced'>> & Recorded;
export type FeedRunCounts = LoadCounts & VendorSummary;
export interface OperatorCounts extends Recorded, StreamSummary, Published {
  rule?: string;
  written?: number;
  examined?: number;
  filled?: number;
  rows?: Partial<LoadedRows & Counts<'used' | 'skipped'>>;
  bars?: Counts<StoredFate>;
}
export type BatchCounts = OperatorCounts & { files?: ReadFiles };
