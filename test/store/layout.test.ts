import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { suggestCompact } from '../../src/commands/backfill/suggest-compact.js';
import { Run } from '../../src/runtime/run.js';
import { Database } from '../../src/store/postgres/connection.js';
import { commandsOn } from '../commands/history-support.js';
import { start } from '../support/cli.js';
import { newDatabase } from '../support/database.js';

const BARS = `
  insert into minute_bars
  select 'A.US', timestamptz '2024-03-09 23:00Z' + n * interval '7 minutes', (1000 + n) / 100.0, 20, 9.5, 10.125, n
  from generate_series(0, 249) n;
  insert into minute_bars
  select 'ODD', timestamptz '1999-12-25 10:00Z' + n * interval '24 hours', case when n % 2 = 0 then x else 1 end, 1, 1, x, x
  from unnest('{-0,0,NaN,Infinity,-Infinity,5e-324,1.7e308,0.30000000000000004,2147483647,2147483648,-2147483648,-3.5,1e-9}'::float8[])
    with ordinality odd (x, n);
  insert into minute_bars
  select 'odd''s', ts, 1, 2, 1, 2, case when n % 2 = 0 then n end
  from unnest('{infinity,-infinity,4713-01-01 00:01Z BC,294276-12-31 23:59:59Z,2024-01-01 00:00:00.000001Z,2024-01-01 23:59:59.9Z,2024-01-02 00:00:30Z}'::timestamptz[])
    with ordinality odd (ts, n);
  insert into splits values ('A.US', '2024-03-11', 4, 1);
  insert into dividends (symbol, ex_date, ordinal, amount) values ('A.US', '2024-03-10', 1, 0.5)`;

const bitsIn = (db, from = 'minute_bars') =>
  db.one(`select array(select encode(record_send(bars), 'hex') from ${from} bars order by symbol, ts)`);
const kindOf = (db) => db.one("select relkind from pg_class where oid = 'minute_bars'::regclass");

async function setUp(layout = 'plain') {
  const db = await newDatabase();
  const run = commandsOn(db);
  await db.rows(BARS);
  if (layout === 'compact') expect(await run('db', 'compact')).toMatchObject({ code: 0, problems: '' });
  return { db, run };
}

async function sessionOn(db) {
  const client = new pg.Client(db.url).on('error', () => undefined);
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

const untilOneWaits = (db) =>
  vi.waitUntil(
    () =>
      db.one(
        "select min(pid) from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'",
      ),
    { timeout: 30_000, interval: 10 },
  );

test('both conversions keep every bit, and what the views and the function give', async () => {
  const { db, run } = await setUp();
  await db.rows(`do $$ begin execute format('alter database %I set timezone = ''America/New_York''', current_database()); end $$;
    set timezone = 'Pacific/Chatham'; set datestyle = 'sql, dmy'; set search_path = ''`);
  const seen = () =>
    Promise.all(
      [
        'minute_bars',
        'adjusted_minute_bars',
        'total_return_minute_bars',
        "minute_bars_between('A.US', '2024-03-09 23:07Z', '2024-03-10 00:10Z')",
        "minute_bars_between('odd''s', '-infinity', 'infinity')",
      ].map((name) => bitsIn(db, `public.${name}`)),
    );
  const before = await seen();
  expect(before.map((bars) => bars.length)).toEqual([270, 270, 270, 9, 6]);

  for (const [command, layout] of [
    ['compact', 'compact'],
    ['expand', 'plain'],
  ]) {
    expect(await run('db', command)).toMatchObject({ code: 0, changed: true, layout, bars: 270 });
    expect(await seen()).toEqual(before);
    expect(await run('db', command)).toMatchObject({
      code: 0,
      changed: false,
      text: expect.stringContaining('already'),
    });
    expect(await run('db', 'status')).toMatchObject({ layout, bars: 270, bytesPerBar: expect.any(Number) });
    const plan = await db.rows(
      "explain select * from public.minute_bars_between('A.US', '2024-03-10', '2024-03-11')",
    );
    expect(JSON.stringify(plan)).not.toContain('Function Scan');
  }
  expect(await db.one("select to_regclass('public.minute_days')")).toBeNull();
});

test('edits of the view have the counts, errors and results that they have on the table', async () => {
  const outcomes = [];
  for (const layout of ['plain', 'compact']) {
    const { db } = await setUp(layout);
    const session = await sessionOn(db);
    await session.query("set timezone = 'Asia/Kolkata'; set search_path = ''");
    const results = [];
    for (const sql of [
      "insert into $ values ('NEW', '2024-01-02 14:30Z', 1, 2, 1, 2, null), ('NEW', '2024-01-02 14:29:01Z', 1, 2, '-0', 2, 3)",
      "insert into $ values ('NEW', '2024-01-02 14:30Z', 1, 2, 1, 2, null)",
      "insert into $ values ('NEW', '2024-01-02 14:31Z', 1, null, 1, 2, null)",
      "update $ set close = close / 3 where symbol = 'A.US' and ts < '2024-03-10Z'",
      "update $ set volume = 7 where symbol in ('ODD', 'odd''s')",
      "update $ set ts = ts + interval '7 minutes' where ts = '2024-03-09 23:00Z'",
      "update $ set ts = '2024-03-10 00:10Z' where ts = '2024-03-09 23:00Z'",
      "update $ set ts = ts + interval '61 minutes' where ts = '2024-03-09 23:00Z'",
      "update $ set symbol = 'NEWER' where symbol = 'NEW'",
      "update $ set ts = null where symbol = 'ODD'",
      "delete from $ bars using generate_series(1, 2) where symbol = 'A.US' and ts < '2024-03-10Z'",
      "delete from $ where symbol = 'NONE'",
    ]) {
      results.push(
        await session.query(sql.replace('$', 'public.minute_bars')).then(
          ({ rowCount }) => rowCount,
          ({ code, message }) => `${code} ${message}`,
        ),
      );
    }
    outcomes.push({ results, bars: await bitsIn(db) });
  }
  expect(outcomes[0].results.filter((result) => typeof result === 'number')).toEqual([2, 9, 20, 1, 2, 8, 0]);
  expect(outcomes[1]).toEqual(outcomes[0]);
});

test('two sessions that edit one day lose nothing', async () => {
  const { db } = await setUp('compact');
  const [first, second] = [await sessionOn(db), await sessionOn(db)];
  const race = async (one, other) => {
    await first.query(`begin; ${one}`);
    const outcome = second.query(other).then(
      ({ rowCount }) => rowCount,
      ({ code }) => code,
    );
    await untilOneWaits(db);
    await first.query('commit');
    return outcome;
  };
  const insert = (minute) =>
    `insert into minute_bars values ('NEW', '2024-01-02 14:${minute}Z', 1, 1, 1, 1, 1)`;
  const add = "update minute_bars set volume = volume + 1 where ts = '2024-01-02 14:30Z'";
  expect(await race(insert(30), insert(31))).toBe(1);
  expect(await race(insert(32), insert(32))).toBe('23505');
  expect(await race(add, add)).toBe('40001');
  expect(await db.one("select array_agg(volume order by ts) from minute_bars where symbol = 'NEW'")).toEqual([
    2, 1, 1,
  ]);
});

test("a user's views, comments, owner and grants are kept", async () => {
  const { db, run } = await setUp();
  const [owner, user] = ['owner', 'user'].map((name) => `${name}_${randomUUID().slice(0, 8)}`);
  await db.rows(`create role ${owner}; create role ${user}; grant create on schema public to ${owner};
    alter table minute_bars owner to ${owner};
    grant select, insert on minute_bars to ${user} with grant option; grant update (volume) on minute_bars to ${user};
    alter default privileges grant delete on tables to ${user};
    comment on table minute_bars is 'it''s mine'; comment on column minute_bars.ts is 'start';
    create schema mine; create view mine.busy with (security_barrier) as select * from minute_bars where volume > 100;
    create view mine.day as select * from minute_bars_between('A.US', '2024-03-10Z', '2024-03-11Z')`);
  onTestFinished(() =>
    db.rows(`reset role; drop owned by ${owner}, ${user} cascade; drop role ${owner}, ${user}`),
  );
  const seen = async () => [
    await db.rows(`select relowner, array(select unnest(relacl)::text order by 1) as grants, obj_description(oid, 'pg_class'),
        col_description(oid, 2), reloptions, array(select attacl::text from pg_attribute where attrelid = oid and attnum > 0) as columns
      from pg_class where oid in ('minute_bars'::regclass, 'mine.busy'::regclass) order by relname`),
    await bitsIn(db, 'mine.busy'),
    await bitsIn(db, 'mine.day'),
  ];
  const before = await seen();
  for (const command of ['compact', 'expand']) {
    const problems =
      command === 'compact' ? expect.stringContaining(`${user} may insert bars but not update`) : '';
    expect(await run('db', command)).toMatchObject({ code: 0, problems });
    expect(await seen()).toEqual(before);
    await db.rows(`set role ${user}; insert into minute_bars values ('${command}', now(), 1, 1, 1, 1, 1)`);
    expect(
      await db.one(`select count(*) from minute_bars_between('${command}', '-infinity', 'infinity')`),
    ).toBe(1);
    await expect(db.rows('delete from minute_bars')).rejects.toThrow('permission denied');
    await db.rows('reset role');
  }
});

test.for([
  [
    'compact',
    `create index my_index on minute_bars (ts);
    alter table minute_bars add my_column text, add constraint my_check check (symbol <> ''),
      alter volume set default 0, alter high set (n_distinct = 5), enable row level security, set (fillfactor = 90);
    create policy my_policy on minute_bars using (true);
    create trigger my_trigger before update on minute_bars for each row execute function suppress_redundant_updates_trigger();
    create materialized view my_summary as select count(*) from minute_bars;
    create view my_grouping as select close from minute_bars group by symbol, ts;
    create table my_notes (symbol text, ts timestamptz, constraint my_key foreign key (symbol, ts) references minute_bars);
    create function my_range(minute_bars) returns float8 return $1.high - $1.low;
    create publication my_publication for all tables`,
    'my_index my_column my_check default high security fillfactor my_policy my_trigger my_summary my_grouping my_key my_range my_publication',
  ],
  [
    'expand',
    `create index my_index on minute_days (day); alter table minute_days add my_column text;
    create view my_view as select * from minute_bars_by_day; grant select on minute_days to public;
    create rule my_rule as on delete to minute_bars do instead nothing`,
    'my_index my_column my_view public my_rule',
  ],
  [
    'compact',
    `alter table minute_bars rename to all_bars; create table minute_bars (like all_bars) partition by range (ts);
    alter table minute_bars attach partition all_bars default`,
    'partitioned',
  ],
])('db %s names what it cannot keep, and changes nothing', async ([command, sql, names]) => {
  const { db, run } = await setUp(command === 'expand' ? 'compact' : 'plain');
  await db.rows(sql);
  const kind = await kindOf(db);
  const { code, problems } = await run('db', command);
  expect(code).toBe(2);
  for (const name of names.split(' ')) expect(problems).toContain(name);
  expect(await kindOf(db)).toBe(kind);
  expect(await run('db', 'status')).toMatchObject({ bars: 270, problems: '' });
});

test('a copy that differs in one bit is not taken', async () => {
  const { db, run } = await setUp();
  await db.rows(`create function spoil() returns trigger language plpgsql as
      $$ begin if new.exact_close = '{0}' then new.exact_close = '{0}'; end if; return new; end $$;
    create function plant() returns event_trigger language plpgsql as
      $$ begin create or replace trigger spoil before insert on minute_days for each row execute function spoil(); end $$;
    create event trigger plant on ddl_command_end when tag in ('CREATE VIEW') execute function plant()`);
  expect(await run('db', 'compact')).toMatchObject({ code: 3, problems: expect.stringContaining('differs') });
  expect(await kindOf(db)).toBe('r');
});

test('only a large load of minute bars into the plain table suggests db compact', async () => {
  const { db, run } = await setUp();
  await db.rows(`insert into bar_changes (first_ts, last_ts, began_at, changed_at, run, minutes, inserted, updated, removed, symbol, sources, events)
    select now(), now(), now(), now(), n, n, 1e6, 0, 0, 'A.US', '{}', '' from unnest('{1,5}'::int[]) n`);
  const database = new Database(db.url);
  onTestFinished(() => database.close());
  const linesFor = async (id, inserted) => {
    const lines = [];
    await suggestCompact(new Run({}, {}, { write: (text) => lines.push(text) }), database, id, inserted);
    return lines;
  };
  expect(await linesFor(1, 1e6)).toEqual([expect.stringContaining('db compact')]);
  expect([await linesFor(1, 1000), await linesFor(5, 1e6)]).toEqual([[], []]);
  await run('db', 'compact');
  expect(await linesFor(1, 1e6)).toEqual([]);
});

test.for(['compact', 'expand'])(
  'db %s can be killed after its copy, and run again',
  { tags: ['slow'] },
  async (command) => {
    const { db, run } = await setUp(command === 'expand' ? 'compact' : 'plain');
    const [kind, before] = [await kindOf(db), await bitsIn(db)];
    // An open reader holds up the swap.
    const reader = await sessionOn(db);
    await reader.query('begin; select count(*) from minute_bars');
    const { child, done } = start(['db', command], { db });
    await untilOneWaits(db);
    child.kill('SIGKILL');
    await done;
    await reader.query('commit');
    expect([await kindOf(db), await bitsIn(db)]).toEqual([kind, before]);
    expect(await run('db', command)).toMatchObject({ code: 0, changed: true });
    expect(await bitsIn(db)).toEqual(before);
  },
);
