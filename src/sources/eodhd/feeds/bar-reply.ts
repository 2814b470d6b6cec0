import { BAR_VALUES, type BarValue } from '../../../market/bar-values.js';
import { type BarBatch, DAILY, newBarBatch, type SeriesKey } from '../../../market/bars.js';
import type { Span } from '../../../market/spans.js';
import { MINUTE_MS, SECOND_MS } from '../../../runtime/durations.js';
import { counted } from '../../../runtime/text.js';
import type { BarStore } from '../../../store/bars/bar-store.js';
import { dayOf } from '../dates.js';
import { numberOf } from '../values.js';
import type { FeedUnit, Stored } from './feed.js';
import { outcomeOf, readList, type ReplyRow } from './list-reply.js';
import { describeWithdrawn, writeReply } from './own-bars.js';

export interface BarReply extends Stored {
  batch: BarBatch;
  duplicate: number;
}

/** NaN stands for a value that is missing. */
type Bar = Record<BarValue | 'time', number> & { row: ReplyRow };

const PRICES = ['open', 'high', 'low', 'close'] as const;
const OUTSIDE = 'it lies outside the range asked for';
/** What is quoted here is not traded in units that anyone counts. */
const WITHOUT_VOLUME = /\.(INDX|FOREX|GBOND|MONEY|EUFUND)$/;

/** Reads /eod or /intraday, and works out how much of the unit's span the reply accounts for. */
export async function readBarReply(
  store: BarStore,
  { symbol, span }: FeedUnit,
  minutes: number,
  reply: unknown,
): Promise<BarReply> {
  const series = { symbol, minutes };
  const list = readList(reply, (row) => readBar(row, minutes, span!));
  const routine = [];
  if (list.rows.some(lacksVolume) && (await hasVolume(store, series, list.rows))) {
    for (const bar of list.rows.filter(lacksVolume)) {
      const raw = JSON.stringify(bar.row);
      // Nearly every day of 5-minute bars ends with the closing price, as a bar of its own.
      if (minutes > 1 && minutes < DAILY && isFlat(bar))
        routine.push({ reason: 'it is a flat bar without a volume', raw, isRoutine: true });
      else list.rejected.push({ reason: 'the volume is empty or unreadable', raw });
    }
    list.rows = list.rows.filter((bar) => !lacksVolume(bar));
  }
  const outside = list.rejected.filter(({ reason }) => reason === OUTSIDE).length;
  if (outside > 0) list.problem ??= `EODHD sent ${counted(outside, 'row')} from outside the range asked for.`;

  const batch = batchOf(series, list.rows);
  const { outcome, problem } = outcomeOf(list);
  const seen = { start: batch.time[0], end: batch.time.at(-1)! + minutes * MINUTE_MS };
  return {
    outcome,
    problem,
    covers: !problem ? span : batch.time.length > 0 ? seen : undefined,
    rejected: [...list.rejected, ...routine],
    batch,
    duplicate: list.rows.length - batch.time.length,
  };
}

export async function storeBarReply(
  store: BarStore,
  unit: FeedUnit,
  { batch, duplicate, ...stored }: BarReply,
): Promise<Stored> {
  const merged = batch.time.length > 0 ? await writeReply(store, unit, batch) : undefined;
  const withdrawn = stored.problem ? undefined : await describeWithdrawn(store, unit, batch);
  if (withdrawn) stored.warning = [stored.warning, withdrawn].join(' ').trim();
  if (!merged) return stored;
  const highBelowLow = batch.high.filter((high, row) => high < batch.low[row]).length;
  return { ...stored, lastBar: batch.time.at(-1), bars: { ...merged, duplicate, highBelowLow } };
}

function readBar(row: ReplyRow, minutes: number, { start, end }: Span): Bar | string {
  // `datetime` has no zone mark.
  const time = minutes === DAILY ? (dayOf(row.date) ?? NaN) : (numberOf(row.timestamp) ?? NaN) * SECOND_MS;
  if (Number.isNaN(time)) return 'the time is empty or unreadable';
  if (time < start || time >= end) return OUTSIDE;
  if (time % MINUTE_MS !== 0) return 'the time is not on a whole minute';
  const bar = {
    row,
    time,
    open: numberOf(row.open) ?? NaN,
    high: numberOf(row.high) ?? NaN,
    low: numberOf(row.low) ?? NaN,
    close: numberOf(row.close) ?? NaN,
    volume: numberOf(row.volume) ?? NaN,
    adjustedClose: (minutes === DAILY ? numberOf(row.adjusted_close) : null) ?? NaN,
  };
  const missing = PRICES.find((name) => Number.isNaN(bar[name]));
  if (missing) return `the ${missing} is empty or unreadable`;
  return bar.volume < 0 ? 'the volume is negative' : bar;
}

/** A short reply may hold nothing but a stock's incomplete bars, so its lack of volume is not proof. */
async function hasVolume(store: BarStore, series: SeriesKey, bars: Bar[]): Promise<boolean> {
  if (WITHOUT_VOLUME.test(series.symbol)) return bars.some(({ volume }) => volume > 0);
  if (!bars.every(lacksVolume) || (series.minutes < DAILY && bars.every(isFlat))) return true;
  return ((await store.latest(series))?.volume.at(-1) ?? 0) > 0;
}

function lacksVolume({ volume }: Bar): boolean {
  return Number.isNaN(volume);
}

function isFlat({ open, high, low, close }: Bar): boolean {
  return open === high && high === low && low === close;
}

/** The last of a time's bars wins. */
function batchOf(series: SeriesKey, bars: Bar[]): BarBatch {
  const sorted = bars.toSorted((a, b) => a.time - b.time);
  const distinct = sorted.filter(({ time }, row) => time !== sorted[row + 1]?.time);
  const batch = newBarBatch(series, distinct.length);
  for (const name of ['time', ...BAR_VALUES] as const)
    distinct.forEach((bar, row) => (batch[name][row] = bar[name]));
  return batch;
}
