import { type BarBatch, DAILY, firstAtOrAfter, uniteTimes } from '../../../market/bars.js';
import { isoDay, startOfDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import type { BarTransaction } from '../../../store/bars/bar-store.js';
import { acceptIsin, describeStop, readIdentity, stopFeeds } from '../../../store/feeds/identity-changes.js';
import { BEGINNING } from '../dates.js';
import type { BarReply } from './bar-reply.js';
import type { FeedUnit, Stored } from './feed.js';
import { readDailyBars } from './one-basis.js';

const SILENT_DAYS = 90;
/** How many of the last stored bars are compared, and how far a close may be off. */
const COMPARED_BARS = 60;
const SAME_CLOSE = 0.05;
/** Bars this near the last may have been stored since the previous profile, and so be the new company's. */
const LATELY_MS = 30 * DAY_MS;

/** Weighs the ISIN of a fresh profile. With a `problem` or a `next`, the profile must not be stored. */
export async function checkIsin(
  { client, bars }: BarTransaction,
  unit: FeedUnit,
  isin: string | null,
  isDelisted: boolean,
): Promise<Pick<Stored, 'problem' | 'warning' | 'next'>> {
  const { symbol } = unit;
  if (!isin) return { problem: await describeStop(client, symbol) };
  const old = await readIdentity(client, symbol);
  if (!old?.isin || old.isin === isin) {
    await acceptIsin(client, symbol, isin);
    return {};
  }
  const stop = (reason: string): Promise<string> => stopFeeds(client, symbol, old.isin!, isin, reason);
  const series = await bars.series([symbol]);
  if ((old.isDelisted || isDelisted) && (old.wasFetched || series.length > 0))
    return { problem: await stop('the symbol was delisted') };
  if (series.some(({ minutes }) => minutes === DAILY)) {
    await stop('its history is not compared yet, which "barhaul sync --with profile --force" does');
    const span = { start: BEGINNING, end: startOfDay(Date.now()) + DAY_MS };
    return { next: { ...unit, feed: 'daily', span, checksIsin: isin } };
  }
  const last = Math.max(...series.map(({ last }) => last));
  if (series.length > 0 && (old.barsAskedAt ?? last) - last > SILENT_DAYS * DAY_MS)
    return { problem: await stop(`no bar came after ${isoDay(last)}`) };
  await acceptIsin(client, symbol, isin);
  return { warning: describeNewIsin(old.isin, isin) };
}

/** Settles a new ISIN by EODHD's whole daily history, of which it stores nothing. */
export async function checkHistory(
  { client, bars }: BarTransaction,
  { symbol, checksIsin }: FeedUnit,
  { batch, outcome }: BarReply,
): Promise<Stored> {
  const oldIsin = (await readIdentity(client, symbol))?.isin;
  if (!oldIsin || oldIsin === checksIsin) return { outcome };
  const stored = await readDailyBars(bars, symbol);
  const reason = silenceIn(stored, batch) ?? disagreementOf(stored, batch);
  if (reason) return { outcome, problem: await stopFeeds(client, symbol, oldIsin, checksIsin!, reason) };
  await acceptIsin(client, symbol, checksIsin!);
  return { outcome, warning: describeNewIsin(oldIsin, checksIsin!) };
}

function silenceIn(stored: BarBatch, fresh: BarBatch): string | undefined {
  const [times, last] = [uniteTimes([stored.time, fresh.time]), stored.time.at(-1)!];
  const at = times.findIndex(
    (time, at) => time > last - LATELY_MS && time - times[at - 1] > SILENT_DAYS * DAY_MS,
  );
  return at < 0 ? undefined : `it has no bars between ${isoDay(times[at - 1])} and ${isoDay(times[at])}`;
}

function disagreementOf(stored: BarBatch, fresh: BarBatch): string | undefined {
  const [times, closes] = [stored.time.slice(-COMPARED_BARS), stored.close.slice(-COMPARED_BARS)];
  const agreeing = times.filter((time, row) => {
    const at = firstAtOrAfter(fresh.time, time);
    return (
      fresh.time[at] === time && Math.abs(fresh.close[at] - closes[row]) <= SAME_CLOSE * Math.abs(closes[row])
    );
  });
  return agreeing.length * 2 < times.length
    ? "EODHD's daily bars no longer agree with those stored"
    : undefined;
}

function describeNewIsin(old: string, fresh: string): string {
  return `The ISIN went from ${old} to ${fresh}, as it may after a split. Nothing else points to another company, so the series goes on.`;
}
