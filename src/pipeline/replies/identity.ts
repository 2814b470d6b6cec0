import { type BarBatch, DAILY, firstAtOrAfter, uniteTimes } from '../../market/bars.js';
import { isoDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { acceptIsin, describeStop, readIdentity, stopFeeds } from '../../store/feeds/identity-changes.js';
import type { AdmittedReply } from './admit-reply.js';
import { readDailyBars } from './one-basis.js';
import type { StoredReply, Storing } from './unit.js';

const SILENT_DAYS = 90;
/** How many of the last stored bars are compared, and how far a close may be off. */
const COMPARED_BARS = 60;
const SAME_CLOSE = 0.05;
/** Bars this near the last may have been stored since the previous profile, and so be the new company's. */
const LATELY_MS = 30 * DAY_MS;

/** Weighs the ISIN of a fresh profile. With a `problem` or a `followUp`, the profile must not be stored. */
export async function checkIsin(
  { client, bars, unit }: Storing,
  isin: string | null,
  isDelisted: boolean,
): Promise<Pick<StoredReply, 'problem' | 'warning' | 'followUp'>> {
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
    return { followUp: { ...unit, feed: 'daily', purpose: { kind: 'identify', isin } } };
  }
  const last = Math.max(...series.map(({ last }) => last));
  if (series.length > 0 && (old.barsAskedAt ?? last) - last > SILENT_DAYS * DAY_MS)
    return { problem: await stop(`no bar came after ${isoDay(last)}`) };
  await acceptIsin(client, symbol, isin);
  return { warning: describeNewIsin(old.isin, isin) };
}

/** Settles a new ISIN by the vendor's whole daily history, of which it stores nothing. */
export async function checkHistory(
  { client, bars: store, unit: { symbol }, vendor }: Storing,
  isin: string,
  { bars, outcome }: AdmittedReply,
): Promise<StoredReply> {
  const verdict = { outcome, rejected: [] };
  const oldIsin = (await readIdentity(client, symbol))?.isin;
  if (!oldIsin || oldIsin === isin) return verdict;
  const stored = await readDailyBars(store, symbol);
  const reason =
    silenceIn(stored, bars) ??
    (mostlyAgree(stored, bars) ? undefined : `${vendor.name}'s daily bars no longer agree with those stored`);
  if (reason) return { ...verdict, problem: await stopFeeds(client, symbol, oldIsin, isin, reason) };
  await acceptIsin(client, symbol, isin);
  return { ...verdict, warning: describeNewIsin(oldIsin, isin) };
}

function silenceIn(stored: BarBatch, fresh: BarBatch): string | undefined {
  const [times, last] = [uniteTimes([stored.time, fresh.time]), stored.time.at(-1)!];
  const at = times.findIndex(
    (time, at) => time > last - LATELY_MS && time - times[at - 1] > SILENT_DAYS * DAY_MS,
  );
  return at < 0 ? undefined : `it has no bars between ${isoDay(times[at - 1])} and ${isoDay(times[at])}`;
}

function mostlyAgree(stored: BarBatch, fresh: BarBatch): boolean {
  const [times, closes] = [stored.time.slice(-COMPARED_BARS), stored.close.slice(-COMPARED_BARS)];
  const agreeing = times.filter((time, row) => {
    const at = firstAtOrAfter(fresh.time, time);
    return (
      fresh.time[at] === time && Math.abs(fresh.close[at] - closes[row]) <= SAME_CLOSE * Math.abs(closes[row])
    );
  });
  return agreeing.length * 2 >= times.length;
}

function describeNewIsin(old: string, fresh: string): string {
  return `The ISIN went from ${old} to ${fresh}, as it may after a split. Nothing else points to another company, so the series goes on.`;
}
