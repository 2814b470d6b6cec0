import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../src/pipeline/database/open-database.js';
import { newDatabase } from '../support/database.js';
import { indexReply, newEodhd } from '../support/eodhd-server.js';
import { quietRun } from '../support/quiet-run.js';
import { runSync } from '../support/run-sync.js';

const TABLES = ['instruments', 'indexes_components', 'index_memberships', 'splits'];

/** Passes on each of the `cuts` in turn, then drops every connection before the server can answer. */
async function newCuttingProxy(url, cuts) {
  const { hostname, port, searchParams } = new URL(url);
  const sockets = new Set();
  const server = createServer((near) => {
    const folder = searchParams.get('host');
    const far = folder
      ? connect(`${folder}/.s.PGSQL.${port || 5432}`)
      : connect(Number(port || 5432), hostname);
    for (const socket of [near, far]) sockets.add(socket.on('error', () => undefined));
    far.pipe(near);
    near.pipe(far);
    near.on('close', () => far.end());
    near.on('data', (bytes) => {
      if (cuts.length === 0 || !bytes.includes(cuts[0])) return;
      cuts.shift();
      for (const socket of sockets) if (socket !== far) socket.destroy();
    });
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  return Object.assign(new URL(url), { host: `127.0.0.1:${server.address().port}`, search: '' }).href;
}

test(
  'a sync whose connections are cut again and again stores the same, and pays for nothing twice',
  { tags: 'slow' },
  async () => {
    const split = [{ date: '2020-08-31', split: '4.000000/1.000000' }];
    const api = await newEodhd({
      '/fundamentals/X.INDX': {
        ...indexReply(['A', 'B']),
        HistoricalTickerComponents: [{ Code: 'OLD', StartDate: '2001-01-01', EndDate: '2005-01-01' }],
      },
      '/splits/A.US': split,
      '/splits/B.US': split,
    });
    const cuts = [
      'insert into runs',
      'copy instruments',
      'commit\0',
      'copy index_memberships',
      'into feed_fetches',
      'update runs',
    ];
    const results = [];
    for (const isCut of [false, true]) {
      const db = await newDatabase();
      await openDatabase(quietRun({ DATABASE_URL: db.url }));
      const url = isCut ? await newCuttingProxy(db.url, cuts) : db.url;
      const { code, errors } = await runSync({ url }, api, { index: ['X.INDX'], with: ['splits'] });
      const tables = await Promise.all(TABLES.map((table) => db.rows(`select * from ${table} t order by t`)));
      const runs = await db.rows('select exit_code from runs');
      results.push({ code, errors, tables, runs, calls: api.requests.splice(0).length });
    }
    expect(cuts).toEqual([]);
    expect(results[0]).toMatchObject({ code: 0, runs: [{ exit_code: 0 }], calls: 3 });
    expect(results[1]).toEqual(results[0]);
  },
);
