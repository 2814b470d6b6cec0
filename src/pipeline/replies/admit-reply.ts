import { admitRows } from '../../market/admission/admission.js';
import { BAR_VALUES, VALUE_FACTS } from '../../market/bar-values.js';
import type { BarBatch, SeriesKey } from '../../market/bars.js';
import { BAR_FEEDS, type BarFeedName } from '../../market/feeds.js';
import { LINE, ROW_WIDTH, TIME } from '../../market/rows.js';
import { isWithin } from '../../market/spans.js';
import { counted } from '../../runtime/text.js';
import type { BarRecord, ParsedBars } from '../../sources/feeds/records.js';
import type { BarStore } from '../../store/bars/bar-store.js';
import { type FeedUnit, type ReplyVerdict, type Storing, verdictOn } from './unit.js';

export interface AdmittedReply extends ReplyVerdict {
  bars: BarBatch;
  duplicate: number;
  highBelowLow: number;
}

const OUTSIDE = 'it lies outside the range asked for';

/** Takes a reply's rows through the admission that those of files and topics meet. */
export async function admitReply(
  { bars: store, unit, vendor }: Storing,
  parsed: ParsedBars,
): Promise<AdmittedReply> {
  const series = seriesOfUnit(unit);
  const isWanted = ({ time }: BarRecord): boolean => isWithin(unit.span, time);
  const [records, outside] = [
    parsed.rows.filter(isWanted),
    parsed.rows.filter((record) => !isWanted(record)),
  ];
  const hasVolumes = parsed.hasVolumes ?? (await hasVolumesAnyway(store, series, records));
  const { bars, duplicates, highBelowLow, refused } = admitRows(series, rowsOfRecords(records), hasVolumes);
  const rejected = [
    ...parsed.rejected,
    ...outside.map(({ raw }) => ({ reason: OUTSIDE, raw: JSON.stringify(raw) })),
    ...refused.map(({ reason, isFiller, line }) => ({
      reason,
      isFiller,
      raw: JSON.stringify(records[line].raw),
    })),
  ];
  const strayed =
    outside.length > 0
      ? `${vendor.name} sent ${counted(outside.length, 'row')} from outside the range asked for.`
      : undefined;
  const verdict = verdictOn(vendor, bars.time.length, { rejected, problem: parsed.problem ?? strayed });
  return { ...verdict, bars, duplicate: duplicates, highBelowLow: highBelowLow.count };
}

function seriesOfUnit({ symbol, feed }: FeedUnit): SeriesKey {
  return { symbol, minutes: BAR_FEEDS[feed as BarFeedName] };
}

/** Each row's line is its record's index. */
export function rowsOfRecords(records: BarRecord[]): Float64Array {
  const rows = new Float64Array(records.length * ROW_WIDTH);
  records.forEach(({ time }, index) => {
    rows[index * ROW_WIDTH + TIME] = time;
    rows[index * ROW_WIDTH + LINE] = index;
  });
  for (const name of BAR_VALUES) {
    const { slot } = VALUE_FACTS[name];
    records.forEach((record, index) => (rows[index * ROW_WIDTH + slot] = record[name] ?? NaN));
  }
  return rows;
}

async function hasVolumesAnyway(store: BarStore, series: SeriesKey, records: BarRecord[]): Promise<boolean> {
  if (records.length === 0 || records.some(({ volume }) => volume)) return true;
  return ((await store.latest(series))?.volume.at(-1) ?? 0) > 0;
}
