import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { anomalyRule } from '../../../src/operators/anomalies/rule.js';
import { anomaliesOfSeries } from '../../../src/operators/anomalies/series-anomalies.js';
import { storedReader } from '../../../src/pipeline/input/piece-reader.js';
import { Staging } from '../../../src/runtime/disk/staging.js';
import { lockOfCheckpoint } from '../../../src/store/anomaly-checkpoints.js';
import { Database } from '../../../src/store/postgres/connection.js';
import { newPubSubTopic, subscribe } from '../../services/support/pubsub.js';
import { startStandIn } from '../../services/support/pubsub-stand-in.js';
import { MINUTE, nseBars, nseCsv, nseName } from '../../support/bars.js';
import { barhaul, barhaulJson } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { detect, jsonLines, rowsOf } from './support.js';

const BARS = nseBars(4 * 375);
const day = (index) => BARS.slice(index * 375, (index + 1) * 375);
const among = (bars) => (row) => bars.some(({ time }) => time === Date.parse(row.timestamp));

async function rows(args, options?) {
  const { code, stdout, stderr } = await barhaul(['anomalies', '--format', 'jsonl', ...args], options);
  expect(code, stderr).toBe(0);
  return jsonLines(stdout);
}

function insert(db, bars) {
  return db.rows(
    `insert into minute_bars select 'A.NSE', to_timestamp(time / 1000), close, close, close, close, volume
     from json_to_recordset($1) as bars (time float8, close float8, volume float8)`,
    [JSON.stringify(bars)],
  );
}

function stored(db, rule = '% window=10') {
  return db.rows(
    `select symbol, to_char(ts at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"') as timestamp, close, volume, prev_close,
       avg_volume, price_change_pct, volume_change_pct, anomaly_type from anomalies where rule like $1 order by ts`,
    [rule],
  );
}

test('history crosses pieces, files, workers and --from', { tags: 'slow' }, async () => {
  const bars = nseBars(80_000).map((bar) => ({ ...bar, volume: bar.volume / 7 }));
  const folder = newFolder();
  const csv = (part) => nseCsv(part).replace(/\.0$/gm, '');
  folder.write(`b/${nseName('A')}`, csv(bars.slice(0, 70_001)));
  folder.write(`a/${nseName('A')}`, csv(bars.slice(70_001)));
  const args = [folder.path, '--volume-pct', '150', '--workers', '2'];
  expect(await rows(args)).toEqual(detect(bars, { volumePct: 150 }));
  const wanted = detect(bars.slice(60_000, 76_000), { window: { ms: 4 * 1440 * MINUTE } });
  expect(await rows([folder.path, '--window', '4d', '--from', '2017-09-25', '--to', '2017-09-25'])).toEqual(
    wanted.filter(({ timestamp }) => timestamp.startsWith('2017-09-25')),
  );
});

test(
  'the database gives history from before a long hole, its splits, and one length a symbol',
  { tags: 'slow' },
  async () => {
    const db = await newDatabase();
    const bars = [
      ...day(0),
      ...day(1).map((bar) => ({ ...bar, close: bar.close / 2, time: bar.time + 365 * 1440 * MINUTE })),
    ];
    await insert(db, bars);
    await db.rows(`insert into splits values ('A.NSE', '2018-01-03', 2, 1);
    insert into daily_bars values ('A.NSE', '2017-01-02', 1, 1, 1, 1), ('A.NSE', '2017-01-03', 2, 2, 2, 2)`);
    const wanted = detect(bars).filter(among(bars.slice(375)));
    expect(await rows(['--from', '2017-06-01'], { db })).toEqual(wanted);
    expect(await barhaulJson(['anomalies', '--method', 'robust'], { db })).toMatchObject({
      examined: 750,
      written: 0,
      warnings: [{ source: 'A.NSE', message: expect.stringContaining('not those of 1d') }],
    });
    expect(await rows(['--interval', '1d'], { db })).toMatchObject([
      {
        timestamp: '2017-01-03',
        volume: null,
        avg_volume: null,
        volume_change_pct: 0,
        anomaly_type: 'Price',
      },
    ]);

    onTestFinished(() => Database.forThread(db.url).close());
    const key = { symbol: 'A.NSE', minutes: 1 };
    const pieces = [{ ...key, from: bars[0].time, to: bars.at(-1).time + 1, rows: 750, blocks: [] }];
    const series = { ...key, pieces, window: { from: bars[375].time, to: Infinity } };
    expect(
      rowsOf(await anomaliesOfSeries(await storedReader(Database.forThread(db.url)), series, anomalyRule())),
    ).toEqual(wanted);
  },
);

test('--out db keeps rules apart and drops what a correction made stale', { tags: 'slow' }, async () => {
  const db = await newDatabase();
  await insert(db, BARS);
  const store = async (...args) =>
    expect((await barhaul(['anomalies', '--out', 'db', ...args], { db })).code).toBe(0);
  await Promise.all([store(), store('--checkpoint', 'a'), store('--window', '5')]);
  expect(await stored(db)).toEqual(detect(BARS));
  await db.rows('update minute_bars set volume = 1 where volume > 19000');
  await store('--checkpoint', 'a');
  expect(await stored(db)).toEqual(
    detect(BARS.map((bar) => (bar.volume > 19_000 ? { ...bar, volume: 1 } : bar))),
  );
  expect(await stored(db, '% window=5')).toEqual(detect(BARS, { window: { bars: 5 } }));
});

test('a checkpoint in the database reports new and backfilled bars once', { tags: 'slow' }, async () => {
  const db = await newDatabase();
  const args = ['--checkpoint', 'nightly'];
  await insert(db, [...day(0), ...day(2)]);
  expect(await rows(args, { db })).toEqual(detect([...day(0), ...day(2)]));
  expect(await barhaulJson(['anomalies', ...args, '--out', '/dev/null'], { db })).toMatchObject({
    code: 0,
    rows: { read: 0 },
  });
  await insert(db, [...day(1), ...day(3)]);

  // As release 0.1.0 holds it.
  await db.rows('select pg_advisory_lock($1, $2)', lockOfCheckpoint('nightly'));
  const rival = await barhaul(['anomalies', ...args], { db });
  await db.rows('select pg_advisory_unlock_all()');
  expect(rival).toMatchObject({ code: 3, stdout: '' });
  expect(await rows(args, { db })).toEqual(detect(BARS).filter(among([...day(1), ...day(3)])));

  const changed = await barhaul(['anomalies', ...args, '--window', '5'], { db });
  expect(changed).toMatchObject({ code: 2, stderr: expect.stringContaining('--restart') });
  expect(await rows([...args, '--window', '5', '--restart'], { db })).toEqual(
    detect(BARS, { window: { bars: 5 } }),
  );
});

test(
  'a checkpoint on files carries history, and a folder gains each row once',
  { tags: 'slow' },
  async () => {
    const { path, write } = newFolder();
    const options = { env: { BARHAUL_DATA_DIR: join(path, 'data') } };
    const state = join(path, 'data/checkpoints/n/anomalies.json');
    const out = join(path, 'out/anomalies');
    const run = async (bars, ...more) => {
      const file = write(nseName('A'), nseCsv(bars));
      const args = [
        'anomalies',
        file,
        '--checkpoint',
        'n',
        '--out',
        join(path, 'out/'),
        '--format',
        'jsonl',
        ...more,
      ];
      return (await barhaul(args, options)).code;
    };
    const written = () =>
      readdirSync(out)
        .filter((name) => name.startsWith('part-'))
        .flatMap((name) => jsonLines(readFileSync(join(out, name), 'utf8')));

    expect(await run(day(0))).toBe(0);
    copyFileSync(state, `${state}.old`);
    expect(await run(day(1))).toBe(0);
    // As after a kill between the output and the checkpoint.
    copyFileSync(`${state}.old`, state);
    expect(await run([...day(1), ...day(2)])).toBe(0);
    expect(await run(day(3), write('B.csv', 'nonsense\n1,2\n'))).toBe(1);
    const rival = new Staging(join(state, '..'));
    expect(await run(day(3)).finally(() => rival.remove())).toBe(3);
    expect(await run(BARS.slice(1120))).toBe(0);
    expect(written()).toEqual(detect(BARS));

    write('data/checkpoints/n/anomalies.json', '{"format":2}');
    expect(await run(day(3))).toBe(2);
  },
);

test('files replace stored anomalies only for the bars that they can judge', { tags: 'slow' }, async () => {
  const db = await newDatabase();
  const { path, write } = newFolder();
  for (const bars of [BARS.slice(0, 1125), [...day(1), ...day(2), ...day(3)]]) {
    const args = ['anomalies', write(nseName('A'), nseCsv(bars)), '--checkpoint', 'n', '--out', 'db'];
    expect((await barhaul(args, { db, env: { BARHAUL_DATA_DIR: path } })).code).toBe(0);
  }
  expect(await stored(db)).toEqual(detect(BARS));
});

test(
  'a Pub/Sub stand-in gets the anomalies of volume, or those that --type asks for',
  { tags: 'slow' },
  async () => {
    vi.stubEnv('METADATA_SERVER_DETECTION', 'none');
    onTestFinished(() => void vi.unstubAllEnvs());
    const standIn = await startStandIn();
    onTestFinished(standIn.close);
    const topic = newPubSubTopic(standIn.address);
    const pull = await subscribe(topic);
    const args = [
      'anomalies',
      newFolder().write(nseName('A'), nseCsv(day(0))),
      '--price-pct',
      '0.05',
      '--out',
      topic.url,
    ];
    for (const [flags, type] of [
      [[], 'volume'],
      [['--type', 'any'], 'any'],
    ]) {
      expect((await barhaul([...args, ...flags], { env: topic.env })).code).toBe(0);
      const wanted = detect(day(0), { pricePct: 0.05, type });
      expect((await pull()).map(({ value }) => value.timestamp)).toEqual(wanted.map((row) => row.timestamp));
    }
  },
);
