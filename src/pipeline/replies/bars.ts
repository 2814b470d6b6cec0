import { type BarBatch, barTime, filterBars, holdsTime, rangeOf } from '../../market/bars.js';
import type { NotFinal } from '../../market/changes/finality.js';
import { gapsIn, type Span } from '../../market/spans.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { counted, someOf } from '../../runtime/text.js';
import type { ParsedBars } from '../../sources/feeds/records.js';
import { authorOfFeed, readOwnBars } from '../../store/feeds/feed-fetches.js';
import { admitReply, type AdmittedReply } from './admit-reply.js';
import { joinWarnings, spansOfPage, type StoredReply, type Storing } from './unit.js';

export async function storeBars(storing: Storing, parsed: ParsedBars): Promise<StoredReply> {
  return writeReply(storing, await admitReply(storing, parsed), spansOfPage(storing.unit, parsed));
}

/** `spans` are those for which the reply should have all the bars. */
export async function writeReply(
  storing: Storing,
  { bars, duplicate, highBelowLow, ...verdict }: AdmittedReply,
  spans: Span[],
): Promise<StoredReply> {
  const { bars: store, unit, origin } = storing;
  const stored: StoredReply = verdict;
  if (bars.time.length > 0) {
    const replaces =
      unit.onConflict === 'keep' ? [{ isRestated: true }, ...(await notFinalIn(storing, unit.span))] : [];
    const [[merged]] = await store.write([[{ bars, replaces }]], { onConflict: unit.onConflict, origin });
    stored.bars = { ...merged, duplicate, highBelowLow };
    stored.lastBar = bars.time.at(-1)!;
    stored.covers = { start: bars.time[0], end: stored.lastBar + bars.minutes * MINUTE_MS };
  }
  for (const span of verdict.problem ? [] : spans)
    stored.warning = joinWarnings(stored.warning, await describeWithdrawn(storing, span, bars));
  return stored;
}

/** Of bars that were not asked for, writes only those that the feed gave before they were final. Says if any changed. */
export async function finishStored(storing: Storing, given: BarBatch): Promise<boolean> {
  if (given.time.length === 0) return false;
  const { bars: store, origin } = storing;
  const range = rangeOf(given);
  const replaces = await notFinalIn(storing, { start: range.first, end: range.last + 1 });
  if (replaces.length === 0) return false;
  const [stored] = await store.read([range]);
  const bars = filterBars(given, (row) => holdsTime(stored.time, given.time[row]));
  if (bars.time.length === 0) return false;
  const [[{ updated }]] = await store.write([[{ bars, replaces }]], { onConflict: 'keep', origin });
  return updated > 0;
}

/** A feed corrects what it stored before that was final. */
async function notFinalIn({ client, unit }: Storing, span: Span): Promise<NotFinal[]> {
  const { authors, covered } = await readOwnBars(client, unit);
  const within = gapsIn(span, covered);
  return within.length > 0 ? [{ storedBy: authors, within }] : [];
}

/** A warning, if the feed once gave bars in the span that this reply lacks. They stay: the reply may be at fault. */
async function describeWithdrawn(
  { bars: store, unit, vendor }: Storing,
  span: Span,
  fresh: BarBatch,
): Promise<string | undefined> {
  const { symbol, minutes } = fresh;
  const range = { symbol, minutes, first: span.start, last: span.end - 1 };
  if (await store.holdsOnly(range, fresh.time)) return undefined;
  const [[stored], given] = [await store.read([range]), new Set(fresh.time)];
  const gone = await store.timesFrom(
    authorOfFeed(unit),
    fresh,
    stored.time.filter((time) => !given.has(time)),
  );
  if (gone.length === 0) return undefined;
  const times = someOf(Array.from(gone, (time) => barTime(time, minutes)));
  return `${unit.feed}: ${vendor.name} has withdrawn ${counted(gone.length, 'bar')} that it gave before (${times}). What is stored stays; check it against another source.`;
}
