import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readBars } from '../../src/index.js';
import { newDatabase } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import { counting } from '../support/reading.js';
import { commandsOn, UPDATE } from './history-support.js';

const DAYS = ['2024-01-04', '2024-01-05', '2024-01-08', '2024-01-09'];

/** Each symbol has daily and hourly bars, and two dividends. The last day comes in a second run. */
async function market(count) {
  const [db, folder] = [await newDatabase(), newFolder()];
  const symbols = Array.from({ length: count }, (_, index) => `S${String(index).padStart(3, '0')}.US`);
  const fileOf = (name, days) => {
    const rows = symbols.flatMap((symbol) =>
      days.flatMap((day) => {
        const values = `${Array(4).fill(100 * (1 + DAYS.indexOf(day)))},10`;
        return [`${symbol},${day},${values},1440`, `${symbol},${day}T19:30:00Z,${values},60`];
      }),
    );
    const header = 'symbol,timestamp,open,high,low,close,volume,minutes';
    const write = (length) =>
      folder.write(
        `${name}/${length}.csv`,
        [header, ...rows.filter((row) => row.endsWith(`,${length}`)), ''].join('\n'),
      );
    return [write(60), write(1440)];
  };
  const run = commandsOn(db);
  const first = await run('backfill', ...fileOf('first', DAYS.slice(0, 3)));
  expect(first).toMatchObject({ code: 0 });
  await run('backfill', ...fileOf('second', DAYS.slice(3)), ...UPDATE);
  const paid = symbols.flatMap((symbol) => [`${symbol},${DAYS[1]},10\n`, `${symbol},${DAYS[2]},100\n`]);
  await run('backfill', '--actions', folder.write('paid.csv', `symbol,date,dividend\n${paid.join('')}`));
  return { db, folder, first: first.run };
}

async function tripsWith(count) {
  const { db, folder, first } = await market(count);
  const [proxy, trips, out] = [await counting(db), {}, `${folder.path}/out.csv`];
  const counted = async (name, work) => {
    proxy.trips = 0;
    const result = await work();
    trips[name] = proxy.trips;
    return result;
  };
  const run = (name, ...args) => counted(name, () => commandsOn(proxy)(...args));
  const work = (name, ...args) => run(name, ...args, '--workers', 1);

  expect(await work('validate', 'validate')).toMatchObject({ checked: { bars: 8 * count } });
  expect(await work('report', 'report', '--out', `${folder.path}/r.html`)).toMatchObject({
    code: 0,
    checked: { bars: 8 * count },
  });
  expect(await work('dividends', 'export', '--dividends', '--out', out)).toMatchObject({ code: 0 });
  const lines = readFileSync(out, 'utf8').trimEnd().split('\n').slice(1);
  expect(lines.map((line) => Math.round(line.split(',')[5]))).toEqual(
    Array(2 * count)
      .fill([45, 100, 300, 400])
      .flat(),
  );
  expect(await work('as-of', 'export', '--as-of', first, '--out', out)).toMatchObject({ written: 6 * count });
  expect(
    await work('layout', 'export', '--layout', 'zipline', '--interval', '1d', '--out', `${folder.path}/z/`),
  ).toMatchObject({ code: 0 });
  const { bars } = await run('status', 'status', '--as-of', first);
  expect(bars.series.map(({ first, last }) => [first.slice(0, 10), last.slice(0, 10)])).toEqual(
    Array(2 * count).fill([DAYS[0], DAYS[2]]),
  );
  expect(await work('compare', 'compare', 'db', `${folder.path}/first`)).toMatchObject({
    bars: { same: 6 * count },
  });
  const anomalies = ['anomalies', '--interval', '1h', '--out', out];
  expect(await work('history', ...anomalies, '--from', DAYS[3])).toMatchObject({
    examined: count,
    written: count,
  });
  await work('checkpoint', ...anomalies, '--checkpoint', 'c');
  expect(await work('checkpoint again', ...anomalies, '--checkpoint', 'c')).toMatchObject({
    code: 0,
    examined: 0,
  });
  await counted('readBars', async () => {
    let series = 0;
    for await (const { time } of readBars({ databaseUrl: proxy.url })) series += time.length / DAYS.length;
    expect(series).toBe(2 * count);
  });
  return trips;
}

test('round trips do not grow with the series', { tags: 'slow', timeout: 120_000 }, async () => {
  const [few, many] = [await tripsWith(6), await tripsWith(150)];
  // Statements that are sent together may reach the proxy apart.
  for (const name of Object.keys(few)) expect(many[name], name).toBeLessThan(few[name] + 25);
});
