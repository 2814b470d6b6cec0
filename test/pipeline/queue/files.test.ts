import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { showStatus } from '../../../src/commands/status/status.js';
import { openQueue } from '../../../src/pipeline/queue/open-queue.js';
import { Database } from '../../../src/store/postgres/connection.js';
import { confirmHold, endEarlierWriters } from '../../../src/store/queue/hold.js';
import { nseBars, nseCsv, nseName, storedBars } from '../../support/bars.js';
import { start } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { serve } from '../../support/loopback.js';
import { drain, files, jobs, started, until, worker } from './support.js';

const status = (db) => started(db, (run) => showStatus(run, {})).done;

/** A web file. Once `state` is 'held' or 'down', its content waits for `release`, or is refused. */
async function webFile(code, bars) {
  const body = nseCsv(bars);
  const file = {
    state: 'up',
    held: [],
    release: () => ((file.state = 'up'), file.held.forEach((send) => send())),
  };
  const origin = await serve((_, response) => {
    const send = () => response.end(body);
    if (file.state === 'held') file.held.push(send);
    else if (file.state === 'down') response.writeHead(503, { 'retry-after': '3600' }).end();
    else send();
  });
  return Object.assign(file, { url: `${origin}/${nseName(code)}` });
}

test(
  '--wait sums the jobs and names failures, bad data is not retried, and a repeat changes nothing',
  { tags: 'slow' },
  async () => {
    const [db, folder] = [await newDatabase(), newFolder()];
    folder.write(nseName('A'), nseCsv(nseBars(6000)));
    folder.write(nseName('B'), `${nseCsv(nseBars(100))}oops,1,1,1,1,1\n`);
    const gone = folder.write(nseName('C'), nseCsv(nseBars(5)));
    expect((await status(db)).queue).toBeNull();
    expect(await db.one(`select to_regnamespace('barhaul_queue')`)).toBeNull();

    const waiting = files(db, [folder.path], { wait: true });
    await until(() => waiting.run.warnings.length > 0);
    expect(waiting.run.warnings[0].message).toMatch(/No worker .* alive/);
    rmSync(gone);
    const again = files(db, [folder.path], { wait: true });
    await until(async () => (await jobs(db)).length === 4);
    expect(await drain(db)).toMatchObject({ code: 0, jobs: { done: 3, failed: 1 } });

    expect(await waiting.done).toMatchObject({
      code: 1,
      files: { loaded: 2, skipped: 0, failed: 1 },
      rows: { read: 6101, inserted: 6100, rejected: 1 },
      jobs: { queued: 2, done: 1, failed: 1 },
      warnings: [{ source: 'queue' }, { source: expect.stringContaining('B__'), line: 102 }],
      errors: [{ source: gone, message: expect.stringMatching(/cannot find this file \(ENOENT\)/) }],
    });
    expect(await again.done).toMatchObject({ code: 0, files: { loaded: 0, skipped: 2 }, rows: { read: 0 } });
    expect((await jobs(db)).map((job) => job.retry_count)).toEqual([0, 0, 0, 0]);
    expect((await status(db)).queue).toMatchObject({
      workers: [],
      batches: [{ done: 2 }, { done: 1, failed: 1, rows: 6101 }],
      failures: [{ source: gone }],
    });
  },
);

test.each(['keep', 'update'])(
  'a later file waits for an earlier one that is slow (%s)',
  async (onConflict) => {
    const [db, folder] = [await newDatabase(), newFolder()];
    const [first, second] = [nseBars(50, 1), nseBars(50, 2)];
    const slow = await webFile('A', first);
    await files(db, [slow.url], { onConflict }).done;
    await files(db, [folder.write(nseName('A'), nseCsv(second))], { onConflict }).done;
    slow.state = 'held';
    const workers = [drain(db), drain(db)];
    await until(async () => (await jobs(db))[1].data.spans);
    slow.release();
    await Promise.all(workers);

    expect(await storedBars(db, 'A.NSE')).toEqual(onConflict === 'keep' ? first : second);
    expect((await jobs(db))[1].output.summary.rows[onConflict === 'keep' ? 'conflicting' : 'updated']).toBe(
      50,
    );
  },
);

test(
  'an outage is retried, and the only worker makes way for the earlier job',
  { tags: 'slow' },
  async () => {
    const [db, folder] = [await newDatabase(), newFolder()];
    const web = await webFile('A', nseBars(50, 1));
    await files(db, [web.url]).done;
    await files(db, [folder.write(nseName('A'), nseCsv(nseBars(50, 2)))]).done;
    web.state = 'down';
    const working = drain(db);
    await until(async () => (await jobs(db))[0].output);
    web.release();
    await working;

    expect(await storedBars(db, 'A.NSE')).toEqual(nseBars(50, 1));
    const [retried, later] = await jobs(db);
    expect([retried.state, later.state, later.retry_count]).toEqual(['completed', 'completed', 0]);
    expect(retried.retry_count).toBeGreaterThan(0);
  },
);

test(
  'a worker keeps a long job through lost connections, and SIGTERM hands it back at no cost',
  { tags: 'slow' },
  async () => {
    const db = await newDatabase();
    const slow = await webFile('A', nseBars(50));
    await files(db, [slow.url]).done;
    slow.state = 'held';
    const { child, done } = start(['worker', '--lease', '2s', '--workers', '1'], { db });
    await until(() => slow.held.length > 0);
    await db.rows(
      'select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()',
    );
    await until(() =>
      db.one(`select now() - started_on > '2.5s' and started_on + expire_in > now() from barhaul_queue.job`),
    );
    child.kill('SIGTERM');

    expect((await done).code).toBe(143);
    expect(await jobs(db)).toMatchObject([{ state: 'created', retry_count: 0, started_on: null }]);
    expect(await db.one('select count(*) from queue_workers')).toBe(0);
  },
);

test('a worker that was given up for dead loses its transaction, and can neither write nor report', async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  await files(db, [folder.write(nseName('A'), nseCsv(nseBars(5)))]).done;
  const database = new Database(db.url);
  const queue = await openQueue(database);
  const { hold } = await queue.take('files', 0);
  let hasStalled = false;
  const stalled = database.transaction(async (client) => {
    await confirmHold(client, hold);
    hasStalled = true;
    await new Promise(() => undefined);
  });
  const refused = expect(stalled).rejects.toThrow('gone back to the queue');
  await until(() => hasStalled);
  await queue.expire();
  const next = await until(() => queue.take('files', 60_000));
  await endEarlierWriters(database, next.hold);

  await refused;
  await queue.settle(hold, 'done', {});
  expect([await queue.renew(hold, 1000), await queue.renew(next.hold, 1000)]).toEqual([false, true]);
  await database.close();
});

test('a job whose workers keep dying fails, and --wait says so', async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  const path = folder.write(nseName('A'), nseCsv(nseBars(5)));
  const waiting = files(db, [path], { wait: true });
  await until(async () => (await jobs(db)).length === 1);
  await db.rows(
    `update barhaul_queue.job set state = 'active', retry_count = retry_limit, started_on = now() - interval '1h'`,
  );
  const survivor = worker(db);
  expect(await waiting.done).toMatchObject({
    code: 3,
    files: { failed: 1 },
    errors: [{ source: path, message: expect.stringMatching(/died/) }],
  });
  await survivor.stop();
});

test('standard input and links with secrets are refused before anything is stored', async () => {
  const db = await newDatabase();
  const { url } = await webFile('A', nseBars(5));
  await expect(files(db, ['-']).done).rejects.toThrow('Standard input cannot be queued');
  for (const link of [
    `${url}?api_key=hunter22`,
    `${url}?token=hunter22`,
    url.replace('//', '//me:hunter22@'),
  ]) {
    const error = await files(db, [link]).done.catch((error) => error);
    expect([error.exitCode, error.message.includes('hunter22')]).toEqual([2, false]);
  }
  expect(await db.one(`select to_regnamespace('barhaul_queue')`)).toBeNull();
});
