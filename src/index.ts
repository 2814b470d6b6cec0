// The library. Whatever is exported here keeps working in every later release.
import { anomaliesCommand } from './commands/anomalies/command.js';
import { backfillCommand } from './commands/backfill/command.js';
import { exportCommand } from './commands/export/command.js';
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
import { syncCommand } from './commands/sync/command.js';
import { validateCommand } from './commands/validate/command.js';
import { windowsCommand } from './commands/windows/command.js';
import type {
  AnomaliesSummary,
  BackfillSummary,
  Bars,
  ExportSummary,
  SyncSummary,
  ValidateSummary,
  WindowsSummary,
} from './runtime/summaries.js';

export type * from './commands/library/options.js';
export type {
  AnomaliesSummary,
  BackfillSummary,
  Bars,
  CallError,
  ExportSummary,
  Finding,
  Problem,
  Summary,
  SyncSummary,
  ValidateSummary,
  WindowsSummary,
} from './runtime/summaries.js';

/** Updates indices and their members' data from a vendor, as `barhaul sync` does. */
export function sync(options: SyncOptions = {}): Promise<SyncSummary> {
  return call(syncCommand, [], options);
}

/** Loads bars into the database from files or a topic or, with no sources, from a vendor. */
export function backfill(
  sources: readonly string[] = [],
  options: BackfillOptions = {},
): Promise<BackfillSummary> {
  return call(backfillCommand, sources, options);
}

/** Checks bars in files or, with no sources, in the database. Findings that fail make `ok` false. */
export function validate(
  sources: readonly string[] = [],
  options: ValidateOptions = {},
): Promise<ValidateSummary> {
  return call(validateCommand, sources, options);
}

/** Writes clean bars from files or, with no sources, from the database. */
export function exportBars(
  sources: readonly string[] = [],
  options: ExportOptions = {},
): Promise<ExportSummary> {
  return call(exportCommand, sources, options);
}

/** Finds unusual changes in price or volume in files, a topic or, with no sources, the database. */
export function anomalies(
  sources: readonly string[] = [],
  options: AnomaliesOptions = {},
): Promise<AnomaliesSummary> {
  return call(anomaliesCommand, sources, options);
}

/** Sums up ticks in tumbling windows. */
export function windows(sources: readonly string[], options: WindowsOptions = {}): Promise<WindowsSummary> {
  return call(windowsCommand, sources, options);
}

/** Yields clean bars, one series at a time, in order of symbol and bar length. */
export async function* readBars(options: ReadBarsOptions = {}): AsyncGenerator<Bars> {
  yield* (await import('./commands/library/read-bars.js')).eachSeries(options);
}
