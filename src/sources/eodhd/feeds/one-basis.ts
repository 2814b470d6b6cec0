import { type BarBatch, DAILY, filterBars, firstAtOrAfter } from '../../../market/bars.js';
import { isoDay, startOfDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { counted } from '../../../runtime/text.js';
import type { BarStore, BarTransaction } from '../../../store/bars/bar-store.js';
import { noteAdjustments, settleAdjustments } from '../../../store/feeds/pending-adjustments.js';
import { BEGINNING, dayOf } from '../dates.js';
import { readBarReply, storeBarReply } from './bar-reply.js';
import type { FeedUnit, Stored } from './feed.js';
import type { ReplyRow } from './list-reply.js';

/** EODHD rounds adjusted closes to four decimals. */
const ROUNDING = 1e-4;

/**
 * Stores a backfill's daily bars. Their adjusted closes count every split and dividend up to today, and those stored
 * may not. Unless the two are seen to meet, a second request brings the stored ones up to date.
 */
export async function storeOnOneBasis(
  transaction: BarTransaction,
  unit: FeedUnit,
  reply: unknown,
): Promise<Stored> {
  const { client, bars } = transaction;
  const { symbol, rebases } = unit;
  const [before, within] = cutAtSpan(reply, unit);
  const read = await readBarReply(bars, unit, DAILY, within);
  const fresh = read.batch;
  const stored = await readDailyBars(bars, symbol);
  const adjusted = filterBars(stored, (row) => !Number.isNaN(stored.adjustedClose[row]));
  if (rebases) {
    const { outcome, problem } = read;
    if (outcome === 'complete') await settleAdjustments(client, symbol, [rebases], [rebases]);
    const restated = filterBars(fresh, (row) => isRestated(fresh, row, adjusted));
    const count = restated.time.length;
    const warning =
      count > 0
        ? `Brought the adjusted close and volume of ${counted(count, 'stored daily bar')} up to date with a later split or dividend.`
        : undefined;
    return storeBarReply(
      bars,
      { ...unit, onConflict: 'update' },
      { outcome, problem, warning, batch: restated, duplicate: 0 },
    );
  }
  // A split between the last stored bar and the first fresh one leaves both with the factor 1, so only the anchor shows it.
  const lead = { start: BEGINNING, end: unit.span!.start };
  const { batch: earlier } = await readBarReply(bars, { ...unit, span: lead }, DAILY, before);
  const isUnseen = earlier.time.length === 0 && adjusted.time.at(-1)! < fresh.time[0];
  const isStale = isUnseen || earlier.time.some((_, row) => isRestated(earlier, row, adjusted));
  if (
    fresh.time.length > 0 &&
    adjusted.time.length > 0 &&
    (isStale || !meets(fresh, adjusted, unit.onConflict === 'update'))
  ) {
    const date = isoDay(fresh.time.at(-1)!);
    await noteAdjustments(transaction, symbol, [date], date);
    read.next = {
      ...unit,
      span: { start: adjusted.time[0], end: adjusted.time.at(-1)! + DAY_MS },
      rebases: date,
      anchor: undefined,
    };
  }
  return storeBarReply(bars, unit, read);
}

/** Sets apart the rows that came only for the anchor's sake. One with a warning stays, so that it is reported. */
function cutAtSpan(reply: unknown, { anchor, span }: FeedUnit): [before: unknown[], within: unknown] {
  if (anchor === undefined || !Array.isArray(reply)) return [[], reply];
  const isBefore = (row: ReplyRow | null): boolean => {
    const day = dayOf(row?.date) ?? NaN;
    return day >= anchor && day < span!.start && !row?.warning;
  };
  return [reply.filter(isBefore), reply.filter((row: ReplyRow | null) => !isBefore(row))];
}

export async function readDailyBars(store: BarStore, symbol: string): Promise<BarBatch> {
  return (
    await store.read([{ symbol, minutes: DAILY, first: BEGINNING, last: startOfDay(Date.now()) + DAY_MS }])
  )[0];
}

/** Whether the fresh bars have the factor of the stored ones next to them, and of those that they leave in place. */
function meets(fresh: BarBatch, stored: BarBatch, overwrites: boolean): boolean {
  const isLevel = (row: number, at: number): boolean => {
    if (at < 0 || at >= stored.time.length) return true;
    const change =
      fresh.adjustedClose[row] / fresh.close[row] / (stored.adjustedClose[at] / stored.close[at]);
    return !(
      Math.abs(change - 1) >
      ROUNDING / fresh.adjustedClose[row] + ROUNDING / stored.adjustedClose[at]
    );
  };
  const last = fresh.time.length - 1;

  return (
    isLevel(0, firstAtOrAfter(stored.time, fresh.time[0]) - 1) &&
    isLevel(last, firstAtOrAfter(stored.time, fresh.time[last] + 1)) &&
    (overwrites || !fresh.time.some((_, row) => isRestated(fresh, row, stored)))
  );
}

/** Whether a bar is stored with the same prices, but another adjusted close. */
function isRestated(fresh: BarBatch, row: number, stored: BarBatch): boolean {
  const at = firstAtOrAfter(stored.time, fresh.time[row]);
  return (
    (['time', 'open', 'high', 'low', 'close'] as const).every(
      (name) => fresh[name][row] === stored[name][at],
    ) && Math.abs(fresh.adjustedClose[row] - stored.adjustedClose[at]) > 0
  );
}
