/** @module-tag slow */
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { isServerUp, useServer } from '../../src/store/embedded/embedded-server.js';
import { readPidFile } from '../../src/store/embedded/pid-file.js';
import { nseBars } from '../support/bars.js';
import { barhaul, start } from '../support/cli.js';
import { MINUTE_TABLE, newDatabase, query } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import {
  expectEnd,
  expectRecovery,
  FILES,
  IS_LONG,
  random,
  rounds,
  startLoad,
  tablesOf,
  undisturbedTables,
} from './scenario.js';

const embedded = (data) => ({ env: { DATABASE_URL: '', BARHAUL_DATA_DIR: data } });

/** Holds a load in mid-COPY, by taking one of its keys in a transaction that never commits. */
async function startHeldLoad(url, options) {
  const holder = new pg.Client(url).on('error', () => undefined);
  await holder.connect();
  const { time } = nseBars(6000)[1600 + Math.floor(random() * 800)];
  await holder.query('begin');
  await holder.query('insert into minute_bars values ($1, $2, 0, 0, 0, 0, 0)', [
    random() < 0.5 ? 'B.NSE' : 'C.NSE',
    new Date(time),
  ]);
  const load = startLoad(undefined, options);
  const waiting = `select from pg_stat_activity where wait_event = 'transactionid'`;
  await expect.poll(() => query(url, waiting), { timeout: 60_000 }).not.toHaveLength(0);
  return { load, release: () => holder.end() };
}

test('kill -9 of the embedded Postgres is ridden out, and no server stays behind', async () => {
  const data = join(newFolder().path, 'data');
  const server = await useServer(data);
  onTestFinished(server.close);
  await barhaul(['db', 'migrate'], embedded(data));
  for (let round = 0; round < rounds(1, 10); round++) {
    await query(server.url, 'truncate minute_bars, rejected_rows, loaded_files');
    const { load, release } = await startHeldLoad(server.url, embedded(data));
    process.kill(readPidFile(join(data, 'postgres')).pid, 'SIGKILL');
    await release();
    await expectEnd(load, 0);
    await expect.poll(() => tablesOf(server.url), { timeout: 60_000 }).toEqual(await undisturbedTables());
  }
  await server.close();
  expect(await isServerUp(data)).toBe(false);
});

test('a database that reports a full disk ends the run with exit 3', async () => {
  const db = await newDatabase();
  await barhaul(['db', 'migrate'], { db });
  await db.rows(`create function refuse() returns trigger language plpgsql as $$ begin raise disk_full; end $$;
    create trigger full_disk before insert on ${MINUTE_TABLE} for each row when (new.symbol = 'C.NSE') execute function refuse()`);
  await expectEnd(startLoad(db), 3, /Free some space/);
  await db.rows(`drop trigger full_disk on ${MINUTE_TABLE}`);
  await expectRecovery(db);
});

/** A real file system that can be filled and enlarged. Mounting one takes root on Linux. */
function smallDisk(context, size) {
  const { path } = newFolder();
  const mounted =
    spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${size},mode=755`, 'tmpfs', path]).status === 0;
  context.skip(!mounted, 'this user may not mount a tmpfs');
  onTestFinished(() => void spawnSync('umount', ['--lazy', path]));
  return {
    path,
    usedKb: () =>
      Number(execFileSync('df', ['-k', '--output=used', path], { encoding: 'utf8' }).split('\n')[1]),
    resize: (newSize) => execFileSync('mount', ['-o', `remount,size=${newSize}`, path]),
  };
}

test.runIf(IS_LONG)(
  'a full disk under the database ends the run, and the next one completes it',
  async (context) => {
    for (let round = 0; round < 3; round++) {
      const disk = smallDisk(context, '1g');
      const data = join(disk.path, 'data');
      await barhaul(['db', 'migrate'], embedded(data));
      // The bars and their key take about 2 MB, and the write-ahead log already has its room.
      disk.resize(`${disk.usedKb() + 300 + Math.floor(random() * 1200)}k`);
      await expectEnd(startLoad(undefined, embedded(data)), 3, /space|database/i);
      await expect.poll(() => isServerUp(data), { timeout: 60_000 }).toBe(false);

      disk.resize('1g');
      const server = await useServer(data);
      await expectRecovery(server, embedded(data)).finally(server.close);
    }
  },
);

test.runIf(IS_LONG)('a full disk under an output folder leaves no partial file', async (context) => {
  const [disk, whole] = [smallDisk(context, '400k'), newFolder().path];
  const exportTo = (out) =>
    start(['export', FILES, '--out', `${out}/`, '--format', 'csv', '--partition-by', 'symbol']);
  const filesIn = (folder) =>
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && entry.name !== '.barhaul-files')
      .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'))
      .sort();
  await expectEnd(exportTo(disk.path), 3, /space|full/i);
  expect(filesIn(disk.path)).toEqual([]);
  disk.resize('100m');
  for (const out of [disk.path, whole]) await expectEnd(exportTo(out), 0);
  expect(filesIn(disk.path)).toEqual(filesIn(whole));
  expect(filesIn(whole)).toHaveLength(3);
});

test.runIf(IS_LONG)('a full disk under the temporary files ends the run with exit 3', async (context) => {
  const db = await newDatabase();
  await expectEnd(startLoad(db, { env: { TMPDIR: smallDisk(context, '400k').path } }), 3, /TMPDIR/);
  await expectRecovery(db);
});
