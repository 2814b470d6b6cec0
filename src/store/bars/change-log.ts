import { type BarRange, seriesId, type SeriesKey } from '../../market/bars.js';
import { BarSlots } from '../../market/changes/bar-slots.js';
import { EventKind, Events } from '../../market/changes/events.js';
import { type Change, NO_EVENT, Timeline } from '../../market/changes/timeline.js';
import type { ChangeKey, Origin } from '../../market/changes/writes.js';
import { distinct } from '../../runtime/lists.js';
import type { Client } from '../postgres/connection.js';
import { columnsOf, epochMs, instantOf } from '../postgres/sql-text.js';

/** "bhdi" in ASCII. Whoever overwrites or removes bars holds it until the commit. */
const DISTURBERS_LOCK = `${0x62686469}, 0`;
/** A stream's row is written anew for each batch, so it must stay small. */
const MOST_MERGED_EVENTS = 1024;

const CHANGE = `id, run, ${epochMs('began_at')} as "beganAt", events`;
type StoredChange = Omit<Change, 'events'> & { events: Buffer; n: number };

/** For each range, the changes that may touch it, oldest first; with `since`, only those after that instant. */
export async function readChanges(
  client: Client,
  ranges: BarRange[],
  since: number = -Infinity,
): Promise<Change[][]> {
  const { rows } = await client.query<StoredChange>(
    `select n::integer, found.* from ${changesByRange(CHANGE, 'order by id offset 0')}`,
    [...columnsOf(ranges, 'symbol', 'minutes', 'first', 'last'), since],
  );
  const changes = ranges.map((): Change[] => []);
  for (const { n, events, ...change } of rows)
    changes[n - 1].push({ ...change, events: Events.unpack(ranges[n - 1], events) });
  return changes;
}

/** How many events `readChanges` would give for each range. */
export async function countEvents(client: Client, ranges: BarRange[], since: number): Promise<number[]> {
  const { rows } = await client.query<{ count: number }>(
    `select count from ${changesByRange('coalesce(sum(inserted + updated + removed), 0) as count')} order by n`,
    [...columnsOf(ranges, 'symbol', 'minutes', 'first', 'last'), since],
  );
  return rows.map(({ count }) => count);
}

/** Joins each range of $1 to $4, numbered `n`, with what is `found` among its changes after the instant $5. */
function changesByRange(columns: string, ending: string = ''): string {
  return `unnest($1::text[], $2::integer[], $3::float8[], $4::float8[]) with ordinality wanted (symbol, minutes, first, last, n)
    cross join lateral (
      select ${columns} from bar_changes
      where symbol = wanted.symbol and minutes = wanted.minutes and first_ts <= ${instantOf('last')} and last_ts >= ${instantOf('first')}
        and ${epochMs('changed_at')} > $5
      ${ending}
    ) found`;
}

/** The changes that these authors made. */
export async function listChanges(
  client: Client,
  authors: { id: number; run: number }[],
): Promise<ChangeKey[]> {
  const { rows } = await client.query<ChangeKey>(
    `select id, symbol, minutes, ${epochMs('first_ts')} as first, ${epochMs('last_ts')} as last, inserted + updated + removed as count
     from bar_changes where run = any($1) and sources && $2::int4multirange order by id`,
    [distinct(authors.map(({ run }) => run)), multirangeOf(authors.map(({ id }) => id))],
  );
  return rows;
}

export async function recordEvents(client: Client, given: Events[], origin: Origin): Promise<void> {
  const all = given.filter(({ length }) => length > 0);
  if (all.length === 0) return;
  if (all.some(({ former }) => former))
    await client.query(`select pg_advisory_xact_lock_shared(${DISTURBERS_LOCK})`);
  const earlier = origin.isOngoing ? await takeLastRows(client, all, origin.run) : [];
  const rows = all.map((events, index) => {
    const before = earlier[index];
    return {
      ...rowOf(before ? events.after(Events.unpack(events.series, before.events), before.delay) : events),
      beganAt: before?.beganAt,
      delay: before?.delay ?? 0,
    };
  });
  await client.query(
    `insert into bar_changes (run, symbol, minutes, first_ts, last_ts, inserted, updated, removed, sources, overwriters, events, began_at, changed_at)
     select $1, symbol, minutes, ${instantOf('first')}, ${instantOf('last')}, inserted, updated, removed, sources::int4multirange, overwriters::integer[], events,
       began_at, began_at + delay * interval '1 second'
     from unnest($2::text[], $3::integer[], $4::float8[], $5::float8[], $6::integer[], $7::integer[], $8::integer[], $9::text[], $10::text[], $11::bytea[], $12::text[], $13::integer[])
         fresh (symbol, minutes, first, last, inserted, updated, removed, sources, overwriters, events, began, delay),
       lateral (select coalesce(began::timestamptz, statement_timestamp()) as began_at) times`,
    [
      origin.run,
      ...columnsOf(
        rows,
        'symbol',
        'minutes',
        'first',
        'last',
        'inserted',
        'updated',
        'removed',
        'authors',
        'overwriters',
        'events',
        'beganAt',
        'delay',
      ),
    ],
  );
}

interface LastRow {
  events: Buffer;
  beganAt: string;
  delay: number;
}

/** Removes and gives each series' newest row, if it is this run's and has room. It comes back under a new id. */
async function takeLastRows(client: Client, all: Events[], run: number): Promise<(LastRow | undefined)[]> {
  const { rows } = await client.query<LastRow & SeriesKey>(
    `delete from bar_changes old
     using unnest($2::text[], $3::integer[], $4::integer[]) fresh (symbol, minutes, count)
     where (old.symbol, old.minutes) = (fresh.symbol, fresh.minutes)
       and id = (select max(id) from bar_changes where (symbol, minutes) = (fresh.symbol, fresh.minutes))
       and run = $1 and inserted + updated + removed + count <= ${MOST_MERGED_EVENTS}
     returning old.symbol, old.minutes, events, to_json(began_at) #>> '{}' as "beganAt",
       floor(extract(epoch from clock_timestamp() - began_at))::integer as delay`,
    [
      run,
      ...columnsOf(
        all.map(({ series }) => series),
        'symbol',
        'minutes',
      ),
      all.map(({ length }) => length),
    ],
  );
  const bySeries = new Map(rows.map((row) => [seriesId(row), row]));
  return all.map(({ series }) => {
    const row = bySeries.get(seriesId(series));
    // A write may have a series twice, and the row goes to the first.
    bySeries.delete(seriesId(series));
    return row;
  });
}

function rowOf(events: Events): BarRange &
  Record<'inserted' | 'updated' | 'removed', number> & {
    authors: string;
    overwriters: string | null;
    events: Buffer;
  } {
  const { series, length, time, kind, author } = events;
  const [counts, authors, overwriters] = [[0, 0, 0], new Set<number>(), new Set<number>()];
  let [first, last] = [Infinity, -Infinity];
  for (let index = 0; index < length; index++) {
    if (time[index] < first) first = time[index];
    if (time[index] > last) last = time[index];
    counts[kind[index]]++;
    if (index > 0 && author[index] === author[index - 1] && kind[index] === kind[index - 1]) continue;
    authors.add(author[index]);
    if (kind[index] !== EventKind.insert) overwriters.add(author[index]);
  }
  const [inserted, updated, removed] = counts;
  const { symbol, minutes } = series;
  return {
    symbol,
    minutes,
    first,
    last,
    inserted,
    updated,
    removed,
    authors: multirangeOf([...authors]),
    overwriters: overwriters.size > 0 ? `{${[...overwriters]}}` : null,
    events: events.pack(),
  };
}

function multirangeOf(ids: number[]): string {
  return `{${ids.map((id) => `[${id},${id}]`)}}`;
}

/** The id of the last change that overwrote or removed bars. No earlier one is still to be committed. */
export async function lastDisturbance(client: Client): Promise<number> {
  await client.query(`select pg_advisory_xact_lock(${DISTURBERS_LOCK})`);
  const { rows } = await client.query<{ id: number }>(
    'select coalesce(max(id), 0) as id from bar_changes where overwriters is not null',
  );
  return rows[0].id;
}

export async function timesHeld(client: Client, change: ChangeKey, author: number): Promise<Float64Array> {
  const [near] = await readChanges(client, [change]);
  const own = near.find(({ id }) => id === change.id);
  if (!own) return new Float64Array(0);
  const slots = new BarSlots(change, own.events.times());
  const timeline = new Timeline(slots, near);
  return slots.times.filter((_, slot) => {
    const event = timeline.originOf(slot);
    if (event === NO_EVENT || timeline.authorOf(event) !== author) return false;
    return timeline.changeOf(event).events.kind[timeline.indexOf(event)] !== EventKind.remove;
  });
}
