import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import pg from 'pg';
import { barhaul, BIN } from './processes.js';

/** The server of BENCH_DATABASE_URL, or the embedded one with its usual settings. Every contender uses the same one, and the same table. */
export function benchServer(bench) {
  return bench.once('server', async () => {
    const adminUrl = process.env.BENCH_DATABASE_URL || (await embeddedUrl(bench));
    const url = Object.assign(new URL(adminUrl), { pathname: '/barhaul_bench' }).href;
    const env = { DATABASE_URL: url };
    console.log((await query(adminUrl, 'select version()'))[0].version.split(' on ')[0]);
    const server = {
      url,
      env,
      query: (sql) => query(url, sql),
      /** A contender that fills the empty table. */
      loading: (run, layout) => ({ before: () => server.reset(layout), run, result: server.digest }),
      /** Empty tables, and no writes left over from the contender before. */
      async reset(layout = 'plain') {
        await query(adminUrl, 'drop database if exists barhaul_bench with (force)');
        await query(adminUrl, 'create database barhaul_bench');
        await barhaul(['db', layout === 'compact' ? 'compact' : 'migrate'], { env });
        await query(adminUrl, 'checkpoint');
        if (process.platform !== 'win32') execFileSync('sync');
      },
      /** Gives the URL of a copy of the database as it is now. */
      async keepCopy(suffix) {
        const name = `barhaul_bench_${suffix}`;
        await query(adminUrl, `drop database if exists ${name}`);
        await query(adminUrl, `create database ${name} template barhaul_bench`);
        return Object.assign(new URL(adminUrl), { pathname: `/${name}` }).href;
      },
      /** Equal only if the same bars are stored. */
      async digest() {
        const hashes = [
          'hashtext(symbol)',
          "timestamp_hash(ts at time zone 'UTC')",
          ...['open', 'high', 'low', 'close', 'volume'].map((column) => `hashfloat8(${column})`),
        ];
        const mixed = hashes.reduce((sql, hash) => `hashint8(${sql}::bigint * 31 + ${hash})`);
        return (await query(url, `select count(*), sum(${mixed}) from minute_bars`))[0];
      },
    };
    return server;
  });
}

async function embeddedUrl(bench) {
  // The working folder has no .env, so nothing can bring DATABASE_URL back.
  const options = {
    cwd: bench.root,
    env: { DATABASE_URL: '', BARHAUL_DATA_DIR: join(bench.root, 'data') },
  };
  await barhaul(['db', 'start'], options);
  bench.defer(() =>
    execFileSync(process.execPath, [BIN, 'db', 'stop'], {
      ...options,
      env: { ...process.env, ...options.env },
      stdio: 'ignore',
    }),
  );
  return (await barhaul(['db', 'url'], options)).trim();
}

async function query(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}
