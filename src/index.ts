// The library. Whatever is exported here keeps working in every later release.
import { call } from './commands/library/call.js';
import type {
  AnomaliesOptions,
  BackfillOptions,
  ExportOptions,
  ReadBarsOptions,
  SyncOptions,
  ValidateOptions,
  WindowsOptions,
} from './commands/library/options.js';
import type {
  AnomaliesSummary,
  BackfillSummary,
  Bars,
  ExportSummary,
  SyncSummary,
  ValidateSummary,
  WindowsSummary,
} from './commands/library/summaries.js';

export type * from './commands/library/options.js';
export type * from './commands/library/summaries.js';

/** Updates indices and their members' data from a vendor, as `barhaul sync` does. */
export function sync(options: SyncOptions = {}): Promise<SyncSummary> {
  return call('sync', [], options);
}

/** Loads bars into the database from files or a topic or, with no sources, from a vendor. */
export function backfill(
  sources: readonly string[] = [],
  options: BackfillOptions = {},
): Promise<BackfillSummary> {
  return call('backfill', sources, options);
}

/** Checks bars in files or, with no sources, in the database. Findings that fail make `ok` false. */
export function validate(
  sources: readonly string[] = [],
  options: ValidateOptions = {},
): Promise<ValidateSummary> {
  return call('validate', sources, options);
}

/** Writes clean bars from files or, with no sources, from the database. */
export function exportBars(
  sources: readonly string[] = [],
  options: ExportOptions = {},
): Promise<ExportSummary> {
  return call('export', sources, options);
}

/** Finds unusual changes in price or volume in files, a topic or, with no sources, the database. */
export function anomalies(
  sources: readonly string[] = [],
  options: AnomaliesOptions = {},
): Promise<AnomaliesSummary> {
  return call('anomalies', sources, options);
}

/** Sums up ticks in tumbling windows. */
export function windows(sources: readonly string[], options: WindowsOptions = {}): Promise<WindowsSummary> {
  return call('windows', sources, options);
}

/** Yields clean bars, one series at a time, in order of symbol and bar length. */
export async function* readBars(options: ReadBarsOptions = {}): AsyncGenerator<Bars> {
  yield* (await import('./commands/library/read-bars.js')).eachSeries(options);
}
