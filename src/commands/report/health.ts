import { DAY_MS, durationText } from '../../runtime/durations.js';
import type { Problem } from '../../runtime/summaries.js';
import { counted } from '../../runtime/text.js';
import type { Status } from '../status/gather-status.js';
import type { CoverageRow, Health, ReportData } from './page/data.js';

/** A nightly job may rest over a long weekend. */
const LONGEST_SYNC_PAUSE_MS = 4 * DAY_MS;

/** The verdict at the top of the page, with its reasons, gravest first. */
export function judgeHealth(
  totals: ReportData['totals'],
  rows: CoverageRow[],
  status: Status | undefined,
  failures: readonly Problem[],
  now: number,
): Health {
  const symbols = (isMeant: (row: CoverageRow) => boolean): number =>
    new Set(rows.filter(isMeant).map(({ symbol }) => symbol)).size;
  const [withoutBars, stopped] = [symbols((row) => !row.interval), symbols((row) => row.stopped > 0)];
  const rejected = status?.rejected.reduce((sum, source) => sum + source.rows, 0);
  const sinceSync = now - (status?.lastSync?.endedAt?.getTime() ?? now);
  const grave = sentences(
    ...failures.map(({ source, message }) => `${source}: ${message}`),
    totals.errors && `Validation found ${counted(totals.errors, 'error')}.`,
    ...unfinishedRuns(status),
  );
  const mild = sentences(
    sinceSync > LONGEST_SYNC_PAUSE_MS && `The last sync finished ${durationText(sinceSync)} ago.`,
    withoutBars && `${counted(withoutBars, 'index member has', 'index members have')} no bars.`,
    totals.missing && `${counted(totals.missing, 'trading day is', 'trading days are')} missing.`,
    totals.partial && `${counted(totals.partial, 'day is', 'days are')} only partly covered.`,
    stopped && `${counted(stopped, 'symbol stops', 'symbols stop')} before the others.`,
    totals.warnings && `Validation gave ${counted(totals.warnings, 'warning')}.`,
    rejected && `${counted(rejected, 'row was', 'rows were')} rejected while loading.`,
  );
  const reasons = [...grave, ...mild];
  if (grave.length > 0) return { level: 'errors', reasons };
  if (totals.bars === 0) return { level: 'empty', reasons };
  return { level: mild.length > 0 ? 'warnings' : 'healthy', reasons };
}

/** A failure that a later run of the same command made good is history. */
function unfinishedRuns(status: Status | undefined): string[] {
  const ended = status?.runs.filter(({ state }) => state !== 'running') ?? [];
  return ended
    .filter((run) => run.state !== 'done' && run === ended.find(({ command }) => command === run.command))
    .map(({ command, state }) => `The last ${command} ${state === 'failed' ? state : `was ${state}`}.`);
}

function sentences(...parts: (string | number | false | undefined)[]): string[] {
  return parts.filter((part) => typeof part === 'string');
}
