import type { Problem } from '../../runtime/summaries.js';
import type { Database } from '../../store/postgres/connection.js';
import { barsSection } from './bars-section.js';
import { calendarsSection } from './calendars-section.js';
import { indicesSection } from './indices-section.js';
import { loadsSection } from './loads-section.js';
import { queueSection } from './queue-section.js';
import { rejectedSection } from './rejected-section.js';
import { lastSyncSection, runsSection } from './runs-section.js';
import type { StatusScope, StatusSection } from './section.js';

/** In the order shown, each under its key in --json. A new section needs only its line here. */
const SECTIONS = {
  runs: runsSection,
  lastSync: lastSyncSection,
  loads: loadsSection,
  queue: queueSection,
  indices: indicesSection,
  bars: barsSection,
  calendars: calendarsSection,
  rejected: rejectedSection,
};

type Key = keyof typeof SECTIONS;
export type Status = { [K in Key]: Awaited<ReturnType<(typeof SECTIONS)[K]['gather']>> };

const ENTRIES = Object.entries(SECTIONS) as [Key, StatusSection<unknown>][];

export async function gatherStatus(database: Database, scope: StatusScope): Promise<Status> {
  const status: Record<string, unknown> = {};
  for (const [key, section] of ENTRIES) status[key] = await section.gather(database, scope, status);
  return status as Status;
}

export function describeStatus(status: Status, scope: StatusScope): string {
  return ENTRIES.map(([key, section]) => section.describe(status[key], scope).join('\n'))
    .filter(Boolean)
    .join('\n\n');
}

/** None without a `maxAge`. */
export function problemsOfStatus(status: Status, scope: StatusScope): Problem[] {
  if (scope.maxAge === undefined) return [];
  const problems = ENTRIES.flatMap(([key, section]) => section.problems?.(status[key], scope) ?? []);
  if (!scope.symbols && !scope.interval && status.indices.length === 0 && status.bars.series.length === 0) {
    problems.push({
      source: 'database',
      message: 'It has no index and no bars. Check that DATABASE_URL is the one that sync and backfill use.',
    });
  }
  return problems;
}
