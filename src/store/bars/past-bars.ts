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
import { MINUTE_MS, SECOND_MS } from '../../runtime/durations.js';
import { distinct, inBatches } from '../../runtime/lists.js';
import type { Client } from '../postgres/connection.js';
import { epochMs } from '../postgres/sql-text.js';
import { countEvents, readChanges } from './change-log.js';
import { fillSlots } from './change-tables.js';
import { listSeries, readBars } from './stored-series.js';

/** One state of a bar. Its values are null where the run removed it. */
export interface BarVersion extends Record<BarValue, number | null> {
  /** Null for a bar from before history. */
  run: number | null;
  author: number | null;
  at: number | null;
  /** Whether it may have been edited with SQL since, in which case the values are the edited ones. */
  edited: boolean;
}

/** In bar lengths: the first step of a search for a series' end, and the most that is read at a time. */
const FIRST_STEP_BARS = 1 << 9;
const SEARCHED_BARS = 1 << 17;
const WIDENING = 16;
/** A change is read whole, however little of it a range needs. */
const EVENTS_AT_A_TIME = 1 << 18;

export async function readBarsAsOf(client: Client, ranges: BarRange[], instant: number): Promise<BarBatch[]> {
  const bars = await readBars(client, ranges);
  const counts = await countEvents(client, ranges, instant);
  const changed = [...ranges.keys()].filter((index) => counts[index] > 0);
  for (const batch of inBatches(changed, (index) => counts[index], EVENTS_AT_A_TIME)) {
    const changes = await readChanges(
      client,
      batch.map((index) => ranges[index]),
      instant,
    );
    batch.forEach(
      (index, nth) => (bars[index] = rewindBars(bars[index], ranges[index], changes[nth], instant)),
    );
  }
  return bars;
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
  const unsure = { first: [] as BarRange[], last: [] as BarRange[] };
  for (const range of changed) {
    const { first = Infinity, last = -Infinity } = all.get(seriesId(range)) ?? {};
    const widest = { ...range, first: Math.min(first, range.first), last: Math.max(last, range.last) };
    all.set(seriesId(range), widest);
    // An end that lies outside the changes was the end then too.
    if (range.first <= first + 1) unsure.first.push(widest);
    if (range.last >= last - 1) unsure.last.push(widest);
  }
  for (const end of ['first', 'last'] as const) await moveEndsToBars(client, unsure[end], end, instant);
  return [...all.values()].filter(hasTimes).sort(compareSeries);
}

function hasTimes({ first, last }: BarRange): boolean {
  return first <= last;
}

/** Moves one end of each range inwards, to the nearest bar of that instant, or past the other end if there was none. */
async function moveEndsToBars(
  client: Client,
  ranges: BarRange[],
  end: 'first' | 'last',
  instant: number,
): Promise<void> {
  const lengthsIn = ({ first, last, minutes }: BarRange): number => (last - first) / (minutes * MINUTE_MS);
  let waiting = ranges.filter(hasTimes);
  for (let bars = FIRST_STEP_BARS; waiting.length > 0; bars = Math.min(bars * WIDENING, SEARCHED_BARS)) {
    const steps = waiting.map((range) => {
      const span = bars * range.minutes * MINUTE_MS;
      const edge =
        end === 'first'
          ? { last: Math.min(range.last, range.first + span) }
          : { first: Math.max(range.first, range.last - span) };
      return { range, step: { ...range, ...edge } };
    });
    waiting = [];
    for (const batch of inBatches(steps, ({ step }) => lengthsIn(step) + 64, SEARCHED_BARS)) {
      const found = await readBarsAsOf(
        client,
        batch.map(({ step }) => step),
        instant,
      );
      batch.forEach(({ range, step }, index) => {
        const { time } = found[index];
        if (time.length > 0) range[end] = end === 'first' ? Math.floor(time[0]) : Math.ceil(time.at(-1)!);
        else {
          range[end] = end === 'first' ? step.last + 1 : step.first - 1;
          if (hasTimes(range)) waiting.push(range);
        }
      });
    }
  }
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
      author: timeline.authorOf(event),
      at,
      edited: timeline.editedIn(change)[index] === 1,
      ...valuesOf(timeline.after(event)),
    });
    oldest = timeline.before(event);
  }
  return oldest
    ? [...versions, { run: null, author: null, at: null, edited: false, ...valuesOf(oldest) }]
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
