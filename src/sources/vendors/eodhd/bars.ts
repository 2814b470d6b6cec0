import { DAILY, intervalName } from '../../../market/bars.js';
import { DAY_MS, SECOND_MS } from '../../../runtime/durations.js';
import { numberOf } from '../../feeds/json-values.js';
import type { BarRecord, ParsedBars } from '../../feeds/records.js';
import type { Feed, Feeds } from '../../feeds/vendor.js';
import { dateQuery, dayOf } from './dates.js';
import { readList, type ReplyRow } from './list-reply.js';

/** What is quoted here is not traded in units that anyone counts. */
const WITHOUT_VOLUME = /\.(INDX|FOREX|GBOND|MONEY|EUFUND)$/;

export const daily: Feeds['daily'] = {
  about: 'end-of-day prices',
  cost: 1,
  request: ({ ticker, span }) => ({ path: ['eod', ticker], query: dateQuery(span) }),
  parse: (reply, { symbol }) => parseBars(reply, symbol, DAILY),
};

export function intraday(minutes: number, longestDays: number): Feed<ParsedBars> {
  return {
    about: 'intraday bars',
    cost: 5,
    longestMs: longestDays * DAY_MS,
    request: ({ ticker, span }) => ({
      path: ['intraday', ticker],
      query: {
        interval: intervalName(minutes),
        from: String(span.start / SECOND_MS),
        // The API includes both ends, which would give adjoining windows the same bar.
        to: String(span.end / SECOND_MS - 1),
      },
    }),
    parse: (reply, { symbol }) => parseBars(reply, symbol, minutes),
  };
}

function parseBars(reply: unknown, symbol: string, minutes: number): ParsedBars {
  const list = readList(reply, (row) => readBar(row, minutes));
  const hasVolumes = volumesIn(list.rows, symbol, minutes);
  if (!hasVolumes || minutes === 1 || minutes === DAILY) return { ...list, hasVolumes };
  // Nearly every day of longer bars ends with the closing price, as a bar of its own.
  const isClosingPrice = (bar: BarRecord): boolean => bar.volume === null && isFlat(bar);
  for (const { raw } of list.rows.filter(isClosingPrice))
    list.rejected.push({
      reason: 'it is a flat bar without a volume',
      raw: JSON.stringify(raw),
      isRoutine: true,
    });
  return { ...list, rows: list.rows.filter((bar) => !isClosingPrice(bar)), hasVolumes };
}

function readBar(row: ReplyRow, minutes: number): BarRecord | string {
  // `datetime` has no zone mark.
  const time = minutes === DAILY ? (dayOf(row.date) ?? NaN) : (numberOf(row.timestamp) ?? NaN) * SECOND_MS;
  if (Number.isNaN(time)) return 'the time is empty or unreadable';
  return {
    raw: row,
    time,
    open: numberOf(row.open),
    high: numberOf(row.high),
    low: numberOf(row.low),
    close: numberOf(row.close),
    volume: numberOf(row.volume),
    adjustedClose: numberOf(row.adjusted_close),
  };
}

/** A short reply may hold nothing but a stock's incomplete bars, so its lack of volume is not proof. */
function volumesIn(bars: BarRecord[], symbol: string, minutes: number): boolean | undefined {
  if (WITHOUT_VOLUME.test(symbol)) return bars.some(({ volume }) => volume! > 0);
  // A row of zeros says nothing of the others.
  const priced = bars.filter(({ close }) => close);
  return (
    priced.some(({ volume }) => volume !== null) || (minutes < DAILY && priced.every(isFlat)) || undefined
  );
}

function isFlat({ open, high, low, close }: BarRecord): boolean {
  return close !== null && open === high && high === low && low === close;
}
