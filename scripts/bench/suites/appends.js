// What a stream does to the store: a bar for each symbol, again and again. The pauses between the appends are left out.
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { BARS_PER_DAY, dateOf, symbolOf } from '../bar-files.js';
import { benchServer } from '../server.js';

const SYMBOLS = 200;
const DAYS = 4;
/** Autovacuum looks once a minute, and a stream may append every 5 seconds. */
const APPENDS_PER_VACUUM = 12;

export default async function appends(bench) {
  const server = await benchServer(bench);
  const { Database, newBarBatch, withBars } = await importStore(bench.folder('appends'));
  for (const [layout, table] of Object.entries({ plain: 'minute_bars', compact: 'minute_days' })) {
    await server.reset(layout);
    const database = new Database(server.url);
    const [{ run }] = await database.query(
      "insert into runs (command, host, pid) values ('backfill', 'bench', 0) returning id as run",
    );
    const size = async () =>
      (await database.query(`select pg_total_relation_size('${table}') as bytes`))[0].bytes;
    const sizes = [];
    let spent = 0;
    for (let day = 0; day < DAYS; day++) {
      for (let minute = 0; minute < BARS_PER_DAY; minute++) {
        const series = Array.from({ length: SYMBOLS }, (_, stock) => [
          { bars: fill(newBarBatch({ symbol: symbolOf(stock), minutes: 1 }, 1), stock, day, minute) },
        ]);
        const started = performance.now();
        await withBars(database, ({ bars }) =>
          bars.write(series, { onConflict: 'keep', origin: { run, author: 0, isOngoing: true } }),
        );
        spent += performance.now() - started;
        if (minute % APPENDS_PER_VACUUM === 0) await server.query(`vacuum ${table}`);
      }
      sizes.push(await size());
    }
    await server.query(`vacuum full ${table}`);
    const packed = await size();
    await database.close();
    const megabytes = sizes.map((bytes) => (bytes / 1e6).toFixed(1)).join(', ');
    console.log(
      `${layout}: ${(spent / DAYS / BARS_PER_DAY).toFixed(0)} ms an append; ${megabytes} MB after each day, ${(packed / 1e6).toFixed(1)} MB packed`,
    );
    bench.target(
      `${layout}, growth after the first day, times the packed size of those days`,
      (sizes.at(-1) - sizes[0]) / ((packed * (DAYS - 1)) / DAYS),
      { atMost: 1.25 },
    );
  }
}

function fill(bars, stock, day, minute) {
  const ticks = 6000 + stock + ((minute * minute + day) % 89);
  bars.time[0] = Date.parse(`${dateOf(day)}T03:45Z`) + minute * 60_000;
  [bars.open[0], bars.high[0], bars.low[0], bars.close[0]] = [0, 2, -1, 1].map((step) => (ticks + step) / 20);
  [bars.volume[0], bars.adjustedClose[0]] = [((minute + stock) * 7919) % 20_000, NaN];
  return bars;
}

/** The package does not export the store, so it is bundled from the source. */
async function importStore(folder) {
  const outfile = join(folder, 'store.cjs');
  const contents = ['market/bars', 'store/bars/bar-store', 'store/postgres/connection']
    .map((path) => `export * from './${path}.js';`)
    .join('');
  await build({
    stdin: { contents, resolveDir: fileURLToPath(new URL('../../../src', import.meta.url)) },
    outfile,
    bundle: true,
    platform: 'node',
    external: ['pg-native'],
    logLevel: 'error',
  });
  return (await import(pathToFileURL(outfile))).default;
}
