import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { codedTextOf, numbersOf } from '../../src/market/columns.js';
import { decodeCheckpoint } from '../../src/pipeline/stream/checkpoint.js';
import { CheckpointLog } from '../../src/pipeline/stream/checkpoint-log.js';
import { GroupNotes } from '../../src/pipeline/stream/group-notes.js';
import { packageFile } from '../../src/runtime/package-file.js';
import { commandsOn } from '../commands/history-support.js';
import { MemoryLog } from '../pipeline/stream/support.js';
import { barhaulJson } from '../support/cli.js';
import { blankDatabase, query } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import { migrationHashes } from './migration-hashes.js';
import { BAR_FILE, barFile, RECORDED_MESSAGES, RECORDED_ROWS, runStream, STREAM_NAMES } from './scenario.js';

const RELEASES = readdirSync(packageFile('test/releases')).filter((name) => /^\d+\.\d+\.\d+$/.test(name));

test('the first release is on record, and so is this one', () => {
  const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
  expect(RELEASES).toEqual(expect.arrayContaining(['0.1.0', version]));
});

describe.each(RELEASES)('what release %s stored', (release) => {
  const recorded = (name) => readFileSync(packageFile(`test/releases/${release}/${name}`), 'utf8');

  const isFirst = release === '0.1.0';
  const dumps = isFirst ? ['database.sql'] : ['database.sql', 'compact.sql'];

  async function logOf(name) {
    const log = new MemoryLog();
    await log.append(
      JSON.parse(recorded(name)).map(({ key, value }) => ({ key, value: Buffer.from(value, 'base64') })),
    );
    return log;
  }

  test('was made by migrations that have not changed since', () => {
    expect(migrationHashes()).toMatchObject(JSON.parse(recorded('migrations.json')));
  });

  test.for(dumps)(
    'in %s is all there, and work carries on from it',
    { tags: isFirst ? [] : ['slow'] },
    async (dump) => {
      const [db, folder] = [await blankDatabase(), newFolder()];
      // A dump changes its session's settings, so it gets a connection of its own.
      await query(db.url, recorded(dump).replaceAll("'/data/", `'${folder.path}/`));
      const tables = await db.rows(`select tablename as name from pg_tables where schemaname = 'public'`);
      const contents = () => Promise.all(tables.map(({ name }) => db.rows(`select * from ${name}`)));
      const before = await contents();
      const run = (...args) => barhaulJson(args, { db });

      expect(await run('status')).toMatchObject({ code: 0 });
      expect(await contents()).toEqual(
        before.map((rows) => expect.arrayContaining(rows.map((row) => expect.objectContaining(row)))),
      );
      expect(await db.rows(`select * from members_on('KEPT.INDX', '2016-01-04')`)).toMatchObject([
        { symbol: 'OLD.US', source: 'vendor' },
      ]);

      const copy = folder.write(`copy/${BAR_FILE}`, barFile(RECORDED_ROWS));
      expect(await run('backfill', copy)).toMatchObject({ code: 0, files: { skipped: 1 } });
      const grown = folder.write(BAR_FILE, barFile(RECORDED_ROWS + 5));
      expect(await run('backfill', grown)).toMatchObject({ code: 0, rows: { read: 5, inserted: 5 } });
      expect(
        await run('anomalies', '--symbol', 'KEPT.NSE', '--checkpoint', 'kept', '--out', 'db'),
      ).toMatchObject({
        code: 0,
        examined: 5,
      });
      expect(await db.one('select count(*) from anomalies')).toBe(RECORDED_ROWS + 5 - 2);
    },
  );

  test.for(isFirst ? [] : dumps)('in %s has a history that can be undone, in either layout', async (dump) => {
    const db = await blankDatabase();
    await query(db.url, recorded(dump));
    const run = commandsOn(db);
    const highs = () =>
      db.one(`select array(select high from minute_bars where symbol = 'TWICE.NSE' order by ts)`);
    expect(await highs()).toEqual([106.25, 106.25, 106.25]);
    const {
      runs: [last],
    } = await run('history', '--symbol', 'TWICE.NSE');
    expect(await run('db', dump === 'compact.sql' ? 'expand' : 'compact')).toMatchObject({
      code: 0,
      changed: true,
    });
    expect((await run('undo', last.id)).rows).toEqual({ removed: 1, restored: 2, kept: 0 });
    expect(await highs()).toEqual([105, 105]);
  });

  test.skipIf(isFirst)('for a group that merged its partitions still says so', async () => {
    expect(await new GroupNotes(await logOf('group-notes.json')).read()).toEqual({
      start: { topic: 't', topicId: 'id', offsets: [3] },
      merged: true,
    });
    const { rule, state } = runStream('windows', { to: RECORDED_MESSAGES });
    const saved = decodeCheckpoint(await new CheckpointLog(await logOf('group-merged.json')).load(), {
      group: 'g',
      topic: 't',
      rule,
    });
    expect(saved).toMatchObject({ offset: 7, merged: [RECORDED_MESSAGES] });
    const rest = (from) =>
      rowsOf(
        runStream(
          'windows',
          { from: RECORDED_MESSAGES, to: 2 * RECORDED_MESSAGES, state: from },
          { end: 'ever' },
        ).batch,
      );
    expect(rest(saved.state)).toEqual(rest(state));
  });

  test('in a checkpoint file keeps examined bars from being reported again', async () => {
    const folder = newFolder();
    folder.write('checkpoints/kept/anomalies.json', recorded('anomalies.json'));
    const file = folder.write(BAR_FILE, barFile(RECORDED_ROWS + 5));
    const args = ['anomalies', file, '--checkpoint', 'kept', '--out', `${folder.path}/found.csv`];
    const result = await barhaulJson(args, { env: { BARHAUL_DATA_DIR: folder.path } });
    expect(result).toMatchObject({ code: 0, examined: 5, written: 5 });
  });

  test.each(STREAM_NAMES)('in the state topic of %s gives the results of an unbroken run', async (name) => {
    const log = await logOf(`stream-${name}.json`);
    const to = 2 * RECORDED_MESSAGES;
    const [first, whole] = [
      runStream(name, { to: RECORDED_MESSAGES }),
      runStream(name, { to }, { end: 'ever' }),
    ];

    const plan = { group: 'g', topic: 't', rule: whole.rule };
    const { offset, state } = decodeCheckpoint(await new CheckpointLog(log).load(), plan);
    const rest = runStream(name, { from: offset, to, state }, { end: 'ever' });
    expect(first.batch.length).toBeGreaterThan(0);
    expect([...rowsOf(first.batch), ...rowsOf(rest.batch)]).toEqual(rowsOf(whole.batch));
  });
});

function rowsOf(batch) {
  const columns = Object.entries(batch.columns).map(([name, column]) => {
    if (column instanceof Float64Array) return numbersOf(batch, name);
    const { codes, values } = codedTextOf(batch, name);
    return Array.from(codes, (code) => values[code]);
  });
  return Array.from({ length: batch.length }, (_, row) => columns.map((column) => column[row]));
}

describe('a database from before history', () => {
  async function restored() {
    const [db, folder] = [await blankDatabase(), newFolder()];
    await query(db.url, readFileSync(packageFile('test/releases/0.1.0/database.sql'), 'utf8'));
    return { db, run: commandsOn(db), file: folder.write(BAR_FILE, barFile(RECORDED_ROWS + 5)) };
  }

  test('refuses to undo its runs, and undoes later ones', { tags: 'slow' }, async () => {
    const { run, file } = await restored();
    expect(await run('undo', 2)).toMatchObject({
      code: 2,
      problems: expect.stringContaining('before this database had a history'),
    });
    expect(await run('export', '--as-of', 1)).toMatchObject({
      code: 2,
      problems: expect.stringContaining('history begins'),
    });
    const traced = await run('history', '--symbol', 'KEPT.NSE', '--at', '2024-03-04T03:45Z');
    expect(traced.versions).toMatchObject([{ run: null, close: 100 }]);
    const load = await run('backfill', file);
    expect((await run('undo', load.run)).rows).toEqual({ removed: 5, restored: 0, kept: 0 });
  });

  test.each([
    [
      'grant all on all tables in schema public to ROLE; grant all on all sequences in schema public to ROLE',
      ['backfill'],
    ],
    [
      'grant select, insert on minute_bars to ROLE; grant all on rejected_rows to ROLE',
      ['export', '--out', 'db'],
    ],
    [
      'alter table minute_bars owner to ROLE; alter table rejected_rows owner to ROLE',
      ['export', '--out', 'db'],
    ],
  ])('still takes bars from a role after "%s"', async (grants, command) => {
    const role = `loader_${randomUUID().slice(0, 8)}`;
    await query(inject('serverUrl'), `create role ${role} login password 'loader'`);
    onTestFinished(async () => void (await query(inject('serverUrl'), `drop role ${role}`)));
    const { db, run, file } = await restored();
    await db.rows(grants.replaceAll('ROLE', role));
    await run('db', 'migrate');
    const url = Object.assign(new URL(db.url), { username: role, password: 'loader' }).href;
    expect(await commandsOn({ url })(...command, file)).toMatchObject({ errors: [], rows: { inserted: 5 } });
  });
});
