import { type BarBatch, barTime, filterBars } from '../../../market/bars.js';
import type { ConflictPolicy, MergeOutcome } from '../../../market/changes/bar-merge.js';
import { counted, someOf } from '../../../runtime/text.js';
import type { BarStore } from '../../../store/bars/bar-store.js';
import type { FeedUnit } from './feed.js';

/** Writes a reply's bars. Those that the feed itself stored before they were final are replaced under any policy. */
export async function writeReply(store: BarStore, unit: FeedUnit, fresh: BarBatch): Promise<MergeOutcome> {
  const write = async (bars: BarBatch, onConflict: ConflictPolicy): Promise<MergeOutcome> =>
    (await store.write([[{ bars }]], { onConflict, origin: unit.origin }))[0][0];
  const unfinished = new Set(unit.onConflict === 'keep' ? await unfinishedTimes(store, unit, fresh) : []);
  if (unfinished.size === 0) return write(fresh, unit.onConflict);
  const corrected = await write(
    filterBars(fresh, (row) => unfinished.has(fresh.time[row])),
    'update',
  );
  const others = filterBars(fresh, (row) => !unfinished.has(fresh.time[row]));
  if (others.time.length === 0) return corrected;
  const outcome = await write(others, 'keep');
  return {
    ...outcome,
    updated: outcome.updated + corrected.updated,
    unchanged: outcome.unchanged + corrected.unchanged,
    inserted: outcome.inserted + corrected.inserted,
  };
}

async function unfinishedTimes(
  store: BarStore,
  { feed, settled }: FeedUnit,
  fresh: BarBatch,
): Promise<Float64Array> {
  const isOpen = (time: number): boolean =>
    !!settled && !settled.some(({ start, end }) => time >= start && time < end);
  return store.timesFrom(sourceOfFeed(feed), fresh, fresh.time.filter(isOpen));
}

/** A warning, if the feed once gave bars in the unit's span that this reply lacks. They stay: the reply may be at fault. */
export async function describeWithdrawn(
  store: BarStore,
  { feed, span }: FeedUnit,
  fresh: BarBatch,
): Promise<string | undefined> {
  const { symbol, minutes } = fresh;
  const range = { symbol, minutes, first: span!.start, last: span!.end - 1 };
  if (await store.holdsOnly(range, fresh.time)) return undefined;
  const [[stored], given] = [await store.read([range]), new Set(fresh.time)];
  const gone = await store.timesFrom(
    sourceOfFeed(feed),
    fresh,
    stored.time.filter((time) => !given.has(time)),
  );
  if (gone.length === 0) return undefined;
  const times = someOf(Array.from(gone, (time) => barTime(time, minutes)));
  return `${feed}: EODHD has withdrawn ${counted(gone.length, 'bar')} that it gave before (${times}). What is stored stays; check it against another source.`;
}

/** The name under which the history knows a feed's bars. */
export function sourceOfFeed(feed: string): string {
  return `eodhd:${feed}`;
}
