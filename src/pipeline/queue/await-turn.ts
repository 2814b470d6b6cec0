import { setTimeout as sleep } from 'node:timers/promises';
import type { Span } from '../../market/spans.js';
import type { Database } from '../../store/postgres/connection.js';
import type { Hold } from '../../store/queue/hold.js';
import { earlierJobs } from '../../store/queue/job-queries.js';
import { HandBack } from './job-kind.js';

const POLL_MS = { first: 25, longest: 500 };

/**
 * Waits until no unfinished earlier job can write a bar within these spans, so that the result is that of doing the
 * jobs in order. A job only ever waits for earlier ones, and makes way if such a job lacks a worker.
 */
export async function awaitTurn(
  database: Database,
  hold: Hold,
  spans: Record<string, Span>,
  signal: AbortSignal,
): Promise<void> {
  const own = Object.entries(spans);
  if (own.length === 0) return;
  const overlaps = (other: Record<string, Span>): boolean =>
    own.some(([id, { start, end }]) => id in other && other[id].start < end && start < other[id].end);
  for (let pollMs = POLL_MS.first; ; pollMs = Math.min(pollMs * 1.5, POLL_MS.longest)) {
    const earlier = await earlierJobs(database, hold, Object.keys(spans));
    const ahead = earlier.filter((job) => !job.spans || overlaps(job.spans));
    if (ahead.length === 0) return;
    const free = ahead.find(({ freeFrom }) => freeFrom);
    if (free) throw new HandBack(`The job for ${free.source} must go first.`, free.freeFrom!);
    await sleep(pollMs, undefined, { signal });
  }
}
