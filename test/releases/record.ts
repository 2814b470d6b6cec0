// Records what this version stores, in a folder named after it: npm run record-release
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeCheckpoint, mergedCheckpoint } from '../../src/pipeline/stream/checkpoint.js';
import { CheckpointLog } from '../../src/pipeline/stream/checkpoint-log.js';
import { GroupNotes } from '../../src/pipeline/stream/group-notes.js';
import { packageFile } from '../../src/runtime/package-file.js';
import { MemoryLog } from '../pipeline/stream/support.js';
import { barhaulJson } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { indexReply, newEodhd } from '../support/eodhd-server.js';
import { newFolder } from '../support/folder.js';
import { migrationHashes } from './migration-hashes.js';
import { BAR_FILE, barFile, RECORDED_MESSAGES, RECORDED_ROWS, runStream, STREAM_NAMES } from './scenario.js';

const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
const pathOf = (name) => packageFile(`test/releases/${version}/${name}`);
const writeJson = (name, value) => writeFileSync(pathOf(name), `${JSON.stringify(value, null, 2)}\n`);
mkdirSync(pathOf(''), { recursive: true });

function dump(db, folder, name) {
  const whole = execFileSync('pg_dump', ['--inserts', '--no-owner', '--no-comments', db.url], {
    encoding: 'utf8',
  });
  // What is left runs on any supported Postgres, without psql.
  const kept = whole.split('\n').filter((line) => !/^(--|\\|$|SET (?!check_function_bodies))/.test(line));
  const sql = kept.join('\n').replaceAll(folder.path, '/data').replaceAll(`'${hostname()}'`, "'host'");
  writeFileSync(pathOf(name), `${sql}\n`);
}

function writeLog(name, { entries }) {
  writeJson(
    name,
    entries.map(({ key, value }) => ({ key, value: value.toString('base64') })),
  );
}

test('the database and the anomaly checkpoint', async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  const prices = { open: 10, high: 12, low: 9, close: 11, volume: 100 };
  const recently = new Date(Date.now() - 3 * 86_400_000).toISOString().slice(0, 10);
  const api = await newEodhd({
    '/fundamentals/KEPT.INDX': {
      ...indexReply(['AAA']),
      HistoricalTickerComponents: { 0: { Code: 'OLD', StartDate: '2015-01-02', EndDate: '2020-01-02' } },
    },
    '/fundamentals/AAA.US': {
      General: { ISIN: 'US0000000001' },
      Highlights: { PERatio: 20 },
      AnalystRatings: { Buy: 3 },
    },
    '/splits/AAA.US': [{ date: '2020-08-31', split: '4.000000/1.000000' }],
    '/div/AAA.US': [{ date: '2021-01-04', value: 1, unadjustedValue: 1, currency: 'USD' }],
    '/eod/AAA.US': [{ date: recently, ...prices, adjusted_close: 11 }],
    '/news': [{ date: `${recently}T10:00:00+00:00`, title: 'Made up', link: 'https://example.com/1' }],
  });
  const file = folder.write(BAR_FILE, barFile(RECORDED_ROWS));
  const ticks = folder.write('TICK.csv', 'time,price,volume\n2024-03-04T14:30:10Z,10,5\n');
  const versions = [barFile(2), barFile(3).replaceAll(',105,', ',106.25,')].map((text, version) =>
    folder.write(`${version}/${BAR_FILE.replace('KEPT', 'TWICE')}`, text),
  );
  const env = { ...api.env, BARHAUL_DATA_DIR: folder.path };
  for (const args of [
    ['sync', '--index', 'KEPT.INDX', '--with', 'profile,splits,dividends,daily,news'],
    ['backfill', file],
    ['anomalies', '--symbol', 'KEPT.NSE', '--checkpoint', 'kept', '--out', 'db'],
    ['anomalies', file, '--checkpoint', 'kept', '--out', join(folder.path, 'found.csv')],
    ['windows', ticks, '--window', '5m', '--out', 'db'],
    ...versions.map((path) => ['backfill', path, '--on-conflict', 'update']),
  ])
    expect(await barhaulJson(args, { db, env })).toMatchObject({ code: 0, errors: [] });

  dump(db, folder, 'database.sql');
  expect(await barhaulJson(['db', 'compact'], { db })).toMatchObject({ code: 0, changed: true });
  dump(db, folder, 'compact.sql');
  writeJson('migrations.json', migrationHashes());
  copyFileSync(join(folder.path, 'checkpoints/kept/anomalies.json'), pathOf('anomalies.json'));
});

test.each(STREAM_NAMES)('the state topic of %s', async (name) => {
  const { rule, state } = runStream(name, { to: RECORDED_MESSAGES });
  const log = new MemoryLog();
  const checkpoint = {
    topic: 't',
    topicId: 'id',
    rule,
    offset: RECORDED_MESSAGES,
    batch: 1,
    inherited: [],
    state,
  };
  expect(await new CheckpointLog(log).save(encodeCheckpoint(checkpoint))).toBe(true);
  writeLog(`stream-${name}.json`, log);
});

test('the state topic of a group that has merged its partitions', async () => {
  const [common, first] = [new MemoryLog(), new MemoryLog()];
  const notes = new GroupNotes(common);
  await notes.settle('start', async () => ({ topic: 't', topicId: 'id', offsets: [3] }));
  await notes.settle('merged', async () => true);
  const { rule, state } = runStream('windows', { to: RECORDED_MESSAGES });
  const place = { topic: 't', topicId: 'id', rule, batch: 1, inherited: [] };
  const merged = mergedCheckpoint([
    { ...place, offset: 7 },
    { ...place, offset: RECORDED_MESSAGES, state },
  ]);
  expect(await new CheckpointLog(first).save(encodeCheckpoint(merged))).toBe(true);
  writeLog('group-notes.json', common);
  writeLog('group-merged.json', first);
});
