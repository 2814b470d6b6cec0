import { type BarBatch, barTime } from '../../market/bars.js';
import type { NotFinal } from '../../market/changes/finality.js';
import { gapsIn, type Span } from '../../market/spans.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { counted, someOf } from '../../runtime/text.js';
import type { ParsedBars } from '../../sources/feeds/records.js';
import { readOwnBars, authorOfFeed } from '../../store/feeds/feed-fetches.js';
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
    const replaces = unit.onConflict === 'keep' ? await notFinalIn(storing) : [];
    const [[merged]] = await store.write([[{ bars, replaces }]], { onConflict: unit.onConflict, origin });
    stored.bars = { ...merged, duplicate, highBelowLow };
    stored.lastBar = bars.time.at(-1)!;
    stored.covers = { start: bars.time[0], end: stored.lastBar + bars.minutes * MINUTE_MS };
  }
  for (const span of verdict.problem ? [] : spans)
    stored.warning = joinWarnings(stored.warning, await describeWithdrawn(storing, span, bars));
  return stored;
}

/** A feed corrects what it stored before that was final, and keeps adjusted closes on one basis. */
async function notFinalIn({ client, unit }: Storing): Promise<NotFinal[]> {
  const { authors, covered } = await readOwnBars(client, unit);
  const within = gapsIn(unit.span, covered);
  return [{ isRestated: true }, ...(within.length > 0 ? [{ storedBy: authors, within }] : [])];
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
