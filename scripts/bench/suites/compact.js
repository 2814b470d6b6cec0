// The compact layout against the plain table, and against the ways to load with psql.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { standardFiles } from '../bar-files.js';
import { barhaul, isInstalled, run } from '../processes.js';
import { psqlWays } from '../psql-ways.js';
import { benchServer } from '../server.js';

const LOOKUPS = 2000;

export default async function compact(bench) {
  if (!isInstalled('psql')) return bench.missing('psql', "install Postgres's client");
  const server = await benchServer(bench);
  const { folder, files } = standardFiles(bench);
  const load = () => barhaul(['backfill', folder], { env: server.env });
  await server.reset();
  await load();
  const ways = await psqlWays(server.url, files, bench.folder('clean-for-compact'));
  const plainUrl = await server.keepCopy('plain');
  const loads = await bench.race({
    'clean \\copy': server.loading(ways['clean \\copy']),
    'staging table': server.loading(ways['staging table']),
    'compact backfill': server.loading(load, 'compact'),
  });
  for (const [name, atLeast] of [
    ['clean \\copy', 2],
    ['staging table', 4],
  ])
    bench.target(`compact backfill, times as fast as ${name}`, loads[name] / loads['compact backfill'], {
      atLeast,
    });

  const urls = { plain: plainUrl, compact: await server.keepCopy('compact') };
  const timesAsFast = async (name, work, atLeast) => {
    const times = await bench.race(
      Object.fromEntries(Object.entries(urls).map(([layout, url]) => [`${name}, ${layout}`, work(url)])),
    );
    bench.target(
      `${name}, times as fast as the plain table`,
      times[`${name}, plain`] / times[`${name}, compact`],
      { atLeast },
    );
  };
  const out = join(bench.folder('compact-out'), 'out.csv');
  for (const args of [
    ['export', '--out', out],
    ['validate', '--json'],
    ['anomalies', '--out', out],
  ])
    await timesAsFast(args[0], (url) => ({ run: () => barhaul(args, { env: { DATABASE_URL: url } }) }), 2);

  const [{ day }] = await server.query(
    `select min(ts)::date::text as day from minute_bars where symbol = '${files[0].symbol}'`,
  );
  const lookup = `select count(*), sum(close) from minute_bars_between('${files[0].symbol}', '${day}', date '${day}' + 1);\n`;
  await timesAsFast(
    `${LOOKUPS} look-ups of a day`,
    (url) => ({
      run: () => run('psql', ['-qX', '-v', 'ON_ERROR_STOP=1', url], { input: lookup.repeat(LOOKUPS) }),
    }),
    0.5,
  );

  const newDay = (url) => {
    const path = join(bench.folder(`day-${new URL(url).pathname.slice(1)}`), 'day.csv');
    let days = 0;
    return {
      before: () => writeFileSync(path, dayOfSymbols(days++)),
      run: () => barhaul(['backfill', path], { env: { DATABASE_URL: url } }),
    };
  };
  await timesAsFast('one new day for 2,000 symbols', newDay, 1);
}

function dayOfSymbols(day) {
  const rows = Array.from({ length: 2000 * 375 }, (_, row) => {
    const [symbol, minute] = [Math.floor(row / 375), row % 375];
    const price = 10_000 + symbol + ((minute * minute + day) % 89) * 5;
    const prices = [price, price + 10, price - 5, price + 5].map((paise) => paise / 100);
    return `S${symbol}.NSE,${new Date(Date.UTC(2024, 0, 1 + day, 3, 45 + minute)).toISOString()},${prices},${(row * 7919) % 5000}\n`;
  });
  return `symbol,time,open,high,low,close,volume\n${rows.join('')}`;
}
