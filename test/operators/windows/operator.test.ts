import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/market/random.js';
import { EVENT_ID, newTickBatch } from '../../../src/market/ticks.js';
import { Zone } from '../../../src/market/zone.js';
import { MOST_REMEMBERED_IDS } from '../../../src/operators/windows/repeats.js';
import { looksCumulative } from '../../../src/operators/windows/running-volume.js';
import { TickWindows } from '../../../src/operators/windows/tick-windows.js';

const START = Date.UTC(2026, 4, 29, 17);
const VALUES = ['start', 'end', 'min', 'max', 'first', 'last', 'ticks', 'volume', 'average', 'pctChange'];

function batchOf(ticks) {
  const batch = newTickBatch('A', ticks.length);
  for (const name of ['time', 'price', 'volume', 'id'])
    batch[name].set(ticks.map((tick) => tick[name] ?? NaN));
  return batch;
}

const rowsOf = (windows) =>
  Array.from(windows.start, (_, row) => Object.fromEntries(VALUES.map((name) => [name, windows[name][row]])));

/** Between batches, the operator is closed up to the next tick, saved as JSON and restored. */
function windowsOf(ticks, rule, nextSize = () => Infinity) {
  let operator = new TickWindows('A', rule);
  const rows = [];
  for (let at = 0; at < ticks.length;) {
    rows.push(...rowsOf(operator.push(batchOf(ticks.slice(at, (at += nextSize())))).windows));
    if (at % 2 === 0 && at < ticks.length) rows.push(...rowsOf(operator.closeUpTo(ticks[at].time)));
    operator = new TickWindows('A', rule, JSON.parse(JSON.stringify(operator.save())));
  }
  return { rows: [...rows, ...rowsOf(operator.closeUpTo(Infinity))], counts: operator.counts };
}

function randomTicks(random, ids, isCumulative) {
  const below = (limit) => Math.floor(random() * limit);
  let [time, total] = [START, 0];
  return Array.from({ length: 300 }, (_, row) => {
    time += [0, 0, 0.25, 1, below(2000), below(40_000), row % 20 === 0 ? below(3e7) : 0][below(7)];
    total += below(100);
    const volume = isCumulative ? Math.max(total - below(150), 0) : below(1e6) / 1000;
    const id = { events: EVENT_ID, trades: below(10) === 0 ? null : (row >> 5) * 16 + below(40), none: null }[
      ids
    ];
    return {
      time,
      price: below(50) === 0 ? 0 : (below(20_000) - 100) / 100,
      volume: below(4) ? volume : null,
      id,
    };
  });
}

function windowsSql(ticks, windowMs, isCumulative) {
  const values = ticks.map(
    ({ time, price, volume, id }, line) => `(${line}, '${time}', '${price}', ${volume}, ${id})`,
  );
  const added = `greatest(volume - coalesce(max(volume) over (partition by floor((time + 19800000) / 86400000)
    order by line rows between unbounded preceding and 1 preceding), 0), 0)`;
  return `
    with ticks as (select line, t::double as time, p::double as price, v::double as volume, id
      from (values ${values}) given(line, t, p, v, id)),
    kept as (select * from ticks qualify id is null
      or coalesce(time - lag(time) over (partition by id order by line) > if(id = -1, 0, 60000), true)),
    sized as (select *, ${isCumulative ? `if(volume is null, null, ${added})` : 'volume'} as size from kept)
    select floor(floor(time) / ${windowMs}) * ${windowMs} as start, start + ${windowMs} as "end",
      min(price) as min, max(price) as max, arg_min(price, line) as first, arg_max(price, line) as last,
      count(*)::double as ticks, sum(size) as volume, avg(price) as average,
      (last - first) / nullif(first, 0) * 100 as pctChange
    from sized group by 1 order by 1`;
}

test(
  "windows equal DuckDB's, and are the same bit for bit for any split into batches",
  { tags: 'slow' },
  async () => {
    const duck = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
    const random = seededRandom(20_260_529);
    for (const windowMs of [1, 777, 60_000, 86_400_000]) {
      for (const ids of ['events', 'trades', 'none']) {
        for (const cumulativeIn of [undefined, Zone.named('Asia/Kolkata')]) {
          const ticks = randomTicks(random, ids, cumulativeIn);
          const whole = windowsOf(ticks, { windowMs, cumulativeIn });
          const expected = (
            await duck.runAndReadAll(windowsSql(ticks, windowMs, cumulativeIn))
          ).getRowObjects();
          const near = (value) => (value === null ? NaN : expect.closeTo(value, 8));
          expect(whole.rows).toEqual(
            expected.map((row) => ({
              ...row,
              volume: near(row.volume),
              average: near(row.average),
              pctChange: near(row.pctChange),
            })),
          );
          const { used, duplicate, conflicting } = whole.counts;
          expect(used + duplicate + conflicting).toBe(ticks.length);
          for (const most of [2, 9, 200])
            expect(windowsOf(ticks, { windowMs, cumulativeIn }, () => Math.floor(random() * most))).toEqual(
              whole,
            );
        }
      }
    }
    duck.closeSync();
  },
);

test('a window closes when time reaches its end, and takes no tick after that', () => {
  const operator = new TickWindows('A', { windowMs: 1000 });
  operator.push(batchOf([{ time: START + 5, price: 2 }]));
  expect(rowsOf(operator.closeUpTo(START + 999))).toEqual([]);
  expect([4, 5].map((ms) => operator.isLate(START + ms))).toEqual([true, false]);
  expect(rowsOf(operator.closeUpTo(START + 1000))).toMatchObject([{ start: START, ticks: 1, volume: NaN }]);
  expect([999, 1000].map((ms) => operator.isLate(START + ms))).toEqual([true, false]);
  expect(() => operator.push(batchOf([{ time: START + 999, price: 2 }]))).toThrow('out of order');
});

test('remembered trade ids are bounded in number and in time', () => {
  const operator = new TickWindows('A', { windowMs: 1000 });
  operator.push(
    batchOf(Array.from({ length: MOST_REMEMBERED_IDS + 500 }, (_, id) => ({ time: START, price: 1, id }))),
  );
  expect(operator.save().repeats.trades.length).toBeLessThanOrEqual(MOST_REMEMBERED_IDS + 1);
  operator.closeUpTo(START + 61_000);
  expect(operator.save().repeats.trades).toEqual([]);
});

test('running totals add up to the total of each local day, through steps back', () => {
  const midnight = Date.UTC(2026, 4, 29, 18, 30);
  const ticks = [500, 520, 515, 530, 40, 45].map((volume, row) => ({
    time: midnight + (row - 4) * 1000,
    price: 1,
    volume,
  }));
  const { rows, counts } = windowsOf(ticks, { windowMs: 1000, cumulativeIn: Zone.named('Asia/Kolkata') });
  expect(rows.map(({ volume }) => volume)).toEqual([500, 20, 0, 10, 40, 5]);
  expect(counts.oddRestarts).toBe(0);
  expect(windowsOf(ticks, { windowMs: 1000, cumulativeIn: Zone.named('UTC') }).counts.oddRestarts).toBe(2);
});

test('volume looks cumulative only if it nearly always rises', () => {
  const looks = (volumeOf) =>
    looksCumulative(
      windowsOf(
        Array.from({ length: 100 }, (_, row) => ({ time: START + row, price: 1, volume: volumeOf(row) })),
        { windowMs: 1000 },
      ).counts,
    );
  expect([(row) => (row === 50 ? 40 : row), (row) => (row * 7) % 11, () => 5].map(looks)).toEqual([
    true,
    false,
    false,
  ]);
});
