import { BAR_VALUES, type BarValue } from '../../market/bar-values.js';
import {
  type BarBatch,
  type BarRange,
  compareSeries,
  seriesId,
  type SeriesKey,
  uniteTimes,
} from '../../market/bars.js';
import { BarSlots } from '../../market/changes/bar-slots.js';
import { rewindBars } from '../../market/changes/rewind.js';
import { type BarAt, NO_EVENT, Timeline } from '../../market/changes/timeline.js';
import { cutSpan, type Span } from '../../market/spans.js';
import { MINUTE_MS, SECOND_MS } from '../../runtime/durations.js';
import { distinct } from '../../runtime/lists.js';
import type { Client } from '../postgres/connection.js';
import { epochMs } from '../postgres/sql-text.js';
import { readChanges } from './change-log.js';
import { fillSlots } from './change-tables.js';
import { listSeries, readBars } from './stored-series.js';

/** One state of a bar. Its values are null where the run removed it. */
export interface BarVersion extends Record<BarValue, number | null> {
  /** Null for a bar from before history. */
  run: number | null;
  source: number | null;
  at: number | null;
  /** Whether it may have been edited with SQL since, in which case the values are the edited ones. */
  edited: boolean;
}

/** How much of a series is read at a time, in bar lengths, when looking for its ends. */
const SEARCHED_BARS = 1 << 17;

export async function readBarsAsOf(client: Client, ranges: BarRange[], instant: number): Promise<BarBatch[]> {
  const [today, changes] = [await readBars(client, ranges), await readChanges(client, ranges, instant)];
  return today.map((bars, index) => rewindBars(bars, ranges[index], changes[index], instant));
}

export async function listSeriesAsOf(
  client: Client,
  symbols: string[] | undefined,
  instant: number,
): Promise<BarRange[]> {
  const all = new Map((await listSeries(client, symbols)).map((range) => [seriesId(range), range]));
  const { rows: changed } = await client.query<BarRange>(
    `select symbol, minutes, floor(${epochMs('min(first_ts)')}) as first, ceil(${epochMs('max(last_ts)')}) as last from bar_changes
     where ${epochMs('changed_at')} > $1 and ($2::text[] is null or symbol = any($2)) group by 1, 2`,
    [instant, symbols],
  );
  for (const range of changed) {
    const { first = Infinity, last = -Infinity } = all.get(seriesId(range)) ?? {};
    const windows = cutSpan(
      { start: Math.min(first, range.first), end: Math.max(last, range.last) + 1 },
      SEARCHED_BARS * range.minutes * MINUTE_MS,
    );
    const firstFilled = async (spans: Span[]): Promise<Float64Array | undefined> => {
      for (const { start, end } of spans) {
        const [{ time }] = await readBarsAsOf(client, [{ ...range, first: start, last: end - 1 }], instant);
        if (time.length > 0) return time;
      }
    };
    const start = await firstFilled(windows);
    const end = start && (windows.length === 1 ? start : await firstFilled(windows.toReversed()));
    if (end)
      all.set(seriesId(range), { ...range, first: Math.floor(start[0]), last: Math.ceil(end.at(-1)!) });
    else all.delete(seriesId(range));
  }
  return [...all.values()].sort(compareSeries);
}

/** Newest first. */
export async function readVersions(client: Client, series: SeriesKey, time: number): Promise<BarVersion[]> {
  const [near] = await readChanges(client, [{ ...series, first: time, last: time }]);
  // Only all the bars of a change can tell whether one of them was edited.
  const times = near.flatMap(({ events }) => (events.time.includes(time) ? events.time : []));
  const [timeline] = await readTimelines(client, [
    new BarSlots(series, uniteTimes([Float64Array.of(time), ...times])),
  ]);
  const slot = timeline.stored.slotOf(time);
  const versions: BarVersion[] = [];
  let oldest = timeline.current(slot);
  for (let event = timeline.newest[slot]; event !== NO_EVENT; event = timeline.previous(event)) {
    const [change, index] = [timeline.changeOf(event), timeline.indexOf(event)];
    const at = change.beganAt + change.events.delay[index] * SECOND_MS;
    versions.push({
      run: change.run,
      source: timeline.sourceOf(event),
      at,
      edited: timeline.editedIn(change)[index] === 1,
      ...valuesOf(timeline.after(event)),
    });
    oldest = timeline.before(event);
  }
  return oldest
    ? [...versions, { run: null, source: null, at: null, edited: false, ...valuesOf(oldest) }]
    : versions;
}

function valuesOf(bar: BarAt): Record<BarValue, number | null> {
  const valueOf = (name: BarValue): number | null =>
    bar && !Number.isNaN(bar.bars[name][bar.row]) ? bar.bars[name][bar.row] : null;
  return Object.fromEntries(BAR_VALUES.map((name) => [name, valueOf(name)])) as Record<
    BarValue,
    number | null
  >;
}

async function readTimelines(client: Client, all: BarSlots[]): Promise<Timeline[]> {
  await fillSlots(client, all);
  const changes = await readChanges(
    client,
    all.map(({ range }) => range),
  );
  return all.map((slots, index) => new Timeline(slots, changes[index]));
}

export async function lengthsEver(client: Client, symbol: string): Promise<number[]> {
  const { rows } = await client.query<SeriesKey>(
    'select distinct minutes from bar_changes where symbol = $1',
    [symbol],
  );
  return distinct([...rows, ...(await listSeries(client, [symbol]))].map(({ minutes }) => minutes)).sort(
    (a, b) => a - b,
  );
}
