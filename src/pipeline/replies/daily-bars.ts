import { admitRows } from '../../market/admission/admission.js';
import { joinBars } from '../../market/bars.js';
import { BEGINNING } from '../../market/feeds.js';
import { isWithin } from '../../market/spans.js';
import { isoDay } from '../../market/time.js';
import { counted } from '../../runtime/text.js';
import type { BarRecord, ParsedBars } from '../../sources/feeds/records.js';
import { noteAdjustments, settleAdjustments } from '../../store/feeds/pending-adjustments.js';
import { admitReply, type AdmittedReply, rowsOfRecords } from './admit-reply.js';
import { finishStored, writeReply } from './bars.js';
import { checkHistory } from './identity.js';
import { compareBasis, readDailyBars, restatedAmong } from './one-basis.js';
import { type FeedUnit, joinWarnings, spansOfPage, type StoredReply, type Storing } from './unit.js';

/**
 * A reply's adjusted closes count every split and dividend up to today, and those stored may not. Unless the two are
 * seen to be on one basis, a second request brings the stored ones up to date.
 */
export async function storeDailyBars(storing: Storing, parsed: ParsedBars): Promise<StoredReply> {
  const { client, bars: store, unit } = storing;
  const { symbol, span, purpose, anchor = span.start } = unit;
  const isLead = ({ time }: BarRecord): boolean => isWithin({ start: anchor, end: span.start }, time);
  const reply = await admitReply(storing, { ...parsed, rows: parsed.rows.filter((row) => !isLead(row)) });
  if (purpose.kind === 'identify') return checkHistory(storing, purpose.isin, reply);
  if (purpose.kind === 'restate') return restate(storing, purpose.dates, reply, !parsed.next);
  const { bars } = reply;
  const last = bars.time.at(-1);
  const settles = purpose.kind === 'sync' ? purpose.settles : [];
  // A split between the last stored bar and the first fresh one leaves both with the factor 1, so only the anchor shows it.
  const lead = admitRows(bars, rowsOfRecords(parsed.rows.filter(isLead)), false).bars;
  const basis =
    last !== undefined && settles.length === 0
      ? await compareBasis(store, joinBars(bars, [lead, bars]), unit)
      : undefined;
  const stored = await writeReply(storing, reply, spansOfPage(unit, parsed));
  if (await finishStored(storing, lead))
    stored.warning = joinWarnings(
      stored.warning,
      `Replaced the bar of ${isoDay(anchor)}, which was not final when it was fetched.`,
    );
  if (settles.length > 0 && !parsed.next) {
    const reached = reply.outcome === 'complete' ? isoDay(Math.max(last!, unit.finalBefore)) : '';
    await settleAdjustments(
      client,
      symbol,
      settles,
      settles.filter((date) => date <= reached),
    );
  }
  if (unit.onConflict === 'keep')
    stored.warning = joinWarnings(describeRestated(basis?.restated), stored.warning);
  if (!basis?.stale) return stored;
  const date = isoDay(last!);
  await noteAdjustments(storing, symbol, [date], date);
  const again = { ...unit, anchor: undefined, next: undefined };
  const followUp: FeedUnit =
    purpose.kind === 'sync'
      ? { ...again, span: { ...span, start: BEGINNING }, purpose: { ...purpose, settles: [date] } }
      : { ...again, span: basis.stale, purpose: { kind: 'restate', dates: [date] } };
  return { ...stored, followUp };
}

/** Writes only the bars that are stored with the same prices and another adjusted close. */
async function restate(
  storing: Storing,
  dates: string[],
  reply: AdmittedReply,
  isLastPage: boolean,
): Promise<StoredReply> {
  const { client, bars: store, unit } = storing;
  if (isLastPage)
    await settleAdjustments(client, unit.symbol, dates, reply.outcome === 'complete' ? dates : []);
  const bars = restatedAmong(reply.bars, await readDailyBars(store, unit.symbol));
  const stored = await writeReply(
    storing,
    { ...reply, bars, rejected: [], duplicate: 0, highBelowLow: 0 },
    [],
  );
  return { ...stored, warning: describeRestated(bars.time.length) };
}

function describeRestated(count: number = 0): string | undefined {
  return count > 0
    ? `Brought the adjusted close and volume of ${counted(count, 'stored daily bar')} up to date with a later split or dividend.`
    : undefined;
}
