import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { promisify } from 'node:util';
import { Command } from 'commander';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { addCommands } from '../../src/commands/program.js';
import { anomalies, backfill, exportBars, readBars, sync, validate, windows } from '../../src/index.js';
import { packageFile } from '../../src/runtime/package-file.js';
import { event } from '../operators/windows/support.js';
import { MINUTE, nseBars, nseCsv, nseName, storedBars } from '../support/bars.js';
import { barhaulJson, environment, TOKEN } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { hang, indexReply, newEodhd, status } from '../support/eodhd-server.js';
import { newFolder } from '../support/folder.js';

const BARS = nseBars(800);
const barFile = (code = 'A', bars = BARS) => newFolder().write(nseName(code), nseCsv(bars));

beforeEach(() => {
  for (const name of ['DATABASE_URL', 'EODHD_BASE_URL']) vi.stubEnv(name, environment()[name]);
  onTestFinished(() => vi.unstubAllEnvs());
});

async function collected(series) {
  const all = [];
  for await (const bars of series) all.push(bars);
  return all;
}

/** A folder whose programs can import the package. */
function newProgram(name, text) {
  const folder = newFolder();
  mkdirSync(`${folder.path}/node_modules`);
  symlinkSync(packageFile(''), `${folder.path}/node_modules/barhaul`);
  folder.write(name, text);
  return folder;
}

test('a call gives the --json object of its command', { tags: 'slow' }, async () => {
  const [file, ticks] = [
    barFile(),
    newFolder().write('ticks.jsonl', event('A', 0, 1) + event('A', 20_000, 2)),
  ];
  for (const [result, args] of [
    [
      await validate([file], { rule: ['gap=off', 'jump=error'], strict: false }),
      ['validate', file, '--rule=gap=off,jump=error'],
    ],
    [await exportBars([file], { resample: '1h' }), ['export', file, '--resample', '1h']],
    [
      await anomalies([file], { window: 5, pricePct: 0.1 }),
      ['anomalies', file, '--window=5', '--price-pct=0.1'],
    ],
    [await windows([ticks], { window: '10s' }), ['windows', ticks, '--window=10s']],
  ])
    expect(await barhaulJson(args)).toEqual({ ...result, code: 0, stderr: expect.any(String) });
});

test('two loads at once keep to their own databases, and readBars gives the bars back', async () => {
  const [one, other] = [await newDatabase(), await newDatabase()];
  const progress = [];
  const summaries = await Promise.all([
    backfill([barFile('A')], { databaseUrl: one.url, onProgress: ({ text }) => progress.push(text) }),
    backfill([barFile('B', BARS.slice(100))], { databaseUrl: other.url }),
  ]);
  expect(summaries.map(({ rows }) => rows.inserted)).toEqual([800, 700]);
  expect(progress.at(-1)).toContain('800 rows');
  expect([await storedBars(one, 'A.NSE'), await storedBars(other, 'A.NSE')]).toEqual([BARS, []]);

  const [stored, ...others] = await collected(readBars({ databaseUrl: one.url, symbols: ['A.NSE'] }));
  expect(others).toEqual([]);
  expect([stored.symbol, stored.minutes, [...stored.close]]).toEqual([
    'A.NSE',
    1,
    BARS.map(({ close }) => close),
  ]);
  expect(await collected(readBars({ sources: [barFile()] }))).toEqual([stored]);
  const [day] = await collected(readBars({ databaseUrl: one.url, from: '2017-01-03', to: '2017-01-03' }));
  expect([day.time[0], day.time.at(-1)]).toEqual([BARS[375].time, BARS[375].time + 374 * MINUTE]);
});

test('bad data resolves, and what would exit 2 or 3 rejects', async () => {
  const [file, broken] = [barFile(), newFolder().write('B.csv', 'open,close\n1,2\n')];
  expect(await exportBars([broken])).toMatchObject({ ok: false, errors: [{ source: broken }] });
  for (const [result, exitCode, words] of [
    [() => backfill(['no-such-file.csv']), 2, 'no file or folder'],
    [() => backfill(file), 2, 'as an array'],
    [() => backfill([file], { onConflict: 'sometimes' }), 2, 'keep, update'],
    [() => backfill([file], { timezone: 'UTC' }), 2, 'no option "timezone"'],
    [() => backfill([file], { dryRun: 'false' }), 2, 'true or false'],
    [() => exportBars([], { symbol: [] }), 2, 'empty list'],
    [() => exportBars([file], { out: '-' }), 2, 'standard output'],
    [() => backfill([file]), 3, 'Cannot connect'],
    [() => collected(readBars({ sources: [file, broken] })), 1, broken],
  ])
    await expect(result()).rejects.toMatchObject({ exitCode, message: expect.stringContaining(words) });
});

test('a signal stops a call, and a token that was passed in is never shown', async () => {
  const [db, stop] = [await newDatabase(), new AbortController()];
  const api = await newEodhd({
    '/fundamentals/A.INDX': indexReply(['X']),
    '/fundamentals/B.INDX': status(400, `bad ${TOKEN}`),
    '/fundamentals/C.INDX': () => (stop.abort(), hang),
  });
  vi.stubEnv('EODHD_BASE_URL', api.url);
  const options = { databaseUrl: db.url, eodhdApiToken: TOKEN };
  const done = await sync({ ...options, index: ['A.INDX', 'B.INDX'] });
  expect(done).toMatchObject({ ok: false, members: { joined: 1 } });
  expect(JSON.stringify(done)).not.toContain(TOKEN);
  await expect(sync({ ...options, index: 'C.INDX', signal: stop.signal })).rejects.toMatchObject({
    name: 'AbortError',
    exitCode: 130,
  });
  expect(await db.rows('select exit_code from runs order by id')).toEqual([
    { exit_code: 1 },
    { exit_code: 130 },
  ]);
});

test(
  'a program hears nothing, is left with nothing open, and its .env is not read',
  { tags: 'slow' },
  async () => {
    const [db, file] = [await newDatabase(), barFile()];
    const api = await newEodhd({ '/list.csv': 'symbol' });
    const { path } = newProgram('.env', 'DATABASE_URL=not-a-url');
    const program = `
    import { readdirSync } from 'node:fs';
    import { backfill, exportBars, readBars, sync, validate } from 'barhaul';
    const [file, list] = process.argv.slice(1);
    const once = async () => {
      await Promise.all([backfill([file]), validate([file]), exportBars([file], { out: 'db' })]);
      await sync({ indices: list }).catch(() => undefined);
      for await (const bars of readBars({ sources: [file] })) break;
      await new Promise((resolve) => setTimeout(resolve, 200));
      return readdirSync('/dev/fd').length;
    };
    const [first, second] = [await once(), await once()];
    const left = [process.getActiveResourcesInfo().filter((kind) => !/Pipe|Close/.test(kind)), process.report.getReport().workers];
    console.log(JSON.stringify([second - first, ...left, process.listenerCount('SIGINT')]));`;
    const env = environment({ db, env: { DATABASE_URL: db.url, GITHUB_ACTIONS: 'true' } });
    const args = ['--input-type=module', '-e', program, file, `${api.url}/list.csv`];
    const output = await promisify(execFile)(process.execPath, args, { cwd: path, env });
    expect(output).toEqual({ stdout: '[0,[],[],0]\n', stderr: '' });
    expect(await storedBars(db, 'A.NSE')).toEqual(BARS);
  },
);

test('the published types have every flag, and no other', { tags: 'slow' }, async () => {
  const commands = addCommands(new Command(), () => undefined).commands;
  const own = ['databaseUrl', 'eodhdApiToken', 'signal', 'onProgress', 'onWarning'];
  const lines = ['Sync', 'Backfill', 'Validate', 'Export', 'Anomalies', 'Windows'].map((type) => {
    const flags = commands
      .find((each) => each.name() === type.toLowerCase())
      .options.map((option) => option.attributeName());
    const names = [...new Set([...flags, ...own])].filter(
      (name) => !['json', 'quiet', 'github'].includes(name),
    );
    return `({ ${names.map((name) => `${name}: 0`)} }) satisfies Record<keyof barhaul.${type}Options, 0>;`;
  });
  const { path } = newProgram('main.mts', `import type * as barhaul from 'barhaul';\n${lines.join('\n')}`);
  const tsc = [
    packageFile('node_modules/typescript/bin/tsc'),
    '--strict',
    '--noEmit',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'main.mts',
  ];
  const { stdout } = await promisify(execFile)(process.execPath, tsc, { cwd: path }).catch((error) => error);
  expect(stdout).toBe('');
});
