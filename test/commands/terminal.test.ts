import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { didYouMean } from '../../src/market/near-symbols.js';
import { TextTable } from '../../src/runtime/text-table.js';
import { nseBars } from '../support/bars.js';
import { barhaul, BIN, environment } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { setUp } from './history-support.js';

function tableOf(look, [names, ...rows]) {
  const table = new TextTable(names, { width: Infinity, ...look });
  return (rows.map((row) => table.add(row)).join('') + table.flush()).trimEnd().split('\n');
}

test.each([
  ['0.30000000000000004', '0.3'],
  ['612345.67', '612345.67'],
  ['-1234.567891', '-1234.5679'],
  ['1.0825499', '1.08255'],
  ['0.000012345678', '0.0000123457'],
  ['1.23456789e-9', '1.23457e-9'],
  ['9007199254740993', '9007199254740993'],
  ['9007199254740993.123456', '9007199254740993.123456'],
  ['2024-01-02T03:04:05.123456Z', '2024-01-02T03:04:05.123456Z'],
])('%s is read as %s', (cell, shown) => {
  expect(tableOf({ rounds: true }, [['a'], [cell]])[2]).toBe(shown);
});

test('long text is cut to fit, and numbers and times never are', () => {
  const rows = [
    ['run', 'source', 'note'],
    ['7', `/data/${'deep/'.repeat(20)}AAPL.csv`, 'x'.repeat(50)],
  ];
  const [, , line] = tableOf({ width: 80 }, rows);
  expect([line.length, line]).toEqual([
    80,
    expect.stringMatching(/^ {2}7 {2}\/data\/\S*…\S*AAPL\.csv {2}x+…$/),
  ]);
  expect(
    tableOf({ width: 40 }, [
      ['symbol', 'time', 'close', 'volume'],
      ['トヨタ', '2024-01-02T09:15:00+05:30', '2500.5', '1000000'],
    ]),
  ).toEqual([
    'symbol  time',
    '------  -------------------------',
    'トヨタ  2024-01-02T09:15:00+05:30',
    '    close: 2500.5  volume: 1000000',
  ]);
});

test.each([
  ['aapl.us', 'AAPL.US'],
  ['RELIANCE', 'RELIANCE.BSE or RELIANCE.NSE'],
  ['RELAINCE.NSE', 'RELIANCE.NSE'],
  ['APPL.US', 'AAPL.US'],
  ['AAPL.NASDAQ', 'AAPL.US'],
  ['BRK.B', 'BRK-B.US'],
  ['MSFT.US', undefined],
  ['AAPL.US', undefined],
])('%s suggests %s', (symbol, meant) => {
  const known = ['AAPL.US', 'AAP.US', 'BRK-A.US', 'BRK-B.US', 'RELIANCE.BSE', 'RELIANCE.NSE'];
  expect(didYouMean(symbol, known)).toBe(meant ? ` Did you mean ${meant}?` : '');
});

test('each command that takes a stored symbol makes the suggestion', async () => {
  const { run, load, folder, fileOf } = await setUp();
  await load('RELIANCE', nseBars(3));
  const file = fileOf('OTHER', nseBars(3));
  for (const args of [
    ['export', '--out', `${folder.path}/out.csv`, '--symbol', 'RELIANCE'],
    ['status', '--symbol', 'reliance.nse'],
    ['history', '--symbol', 'RELIANCE'],
    ['history', '--at', '2017-01-02T03:45Z', '--symbol', 'RELIANCE'],
    ['rename', 'RELIANCE', 'R.NSE'],
    ['compare', 'db', 'db', '--symbol', 'RELIANCE'],
    ['compare', 'db', file, '--symbol', 'reliance.nse'],
  ]) {
    const { text, problems } = await run(...args);
    expect(text + problems).toContain('Did you mean RELIANCE.NSE?');
  }
});

test('a misspelt index gets a suggestion', async () => {
  const { db, run } = await setUp();
  await db.rows(
    `insert into instruments (symbol) values ('GSPC.INDX'); insert into indexes (symbol) values ('GSPC.INDX')`,
  );
  expect(await run('members', 'GPSC.INDX')).toMatchObject({
    code: 2,
    problems: expect.stringContaining('Did you mean GSPC.INDX?'),
  });
});

test.each([
  ['reliance.nse', 1],
  ['RELIANCE', 1],
  ['RELIANCE.BSE', 0],
  ['TCS', 0],
])('a load under %s beside RELIANCE.NSE gets %i warning', async (symbol, count) => {
  const { run, load, fileOf } = await setUp();
  await load('RELIANCE', nseBars(3));
  const { code, warnings } = await run('backfill', fileOf('OTHER', nseBars(3)), '--symbol', symbol);
  const twins = warnings.filter(({ message }) => message.includes('apart from those of RELIANCE.NSE'));
  expect([code, twins.length]).toEqual([0, count]);
});

test('findings have colour where it is wanted, and tables are for reading', { tags: 'slow' }, async () => {
  const file = newFolder().write(
    'A.csv',
    'date,open,high,low,close,volume\n2024-03-04,10.123456789,9,11,10,1\n',
  );
  const printed = async (args, env) =>
    Object.values(await barhaul(args, { env: { NO_COLOR: '', FORCE_COLOR: '', ...env } })).join('');
  const forced = await printed(['validate', file], { FORCE_COLOR: '1' });
  for (const part of ['\x1b[31merror:\x1b[39m', ': 1 error\x1b[39m (']) expect(forced).toContain(part);
  for (const env of [{}, { FORCE_COLOR: '1', NO_COLOR: '1' }])
    expect(await printed(['validate', file], env)).not.toContain('\x1b');
  const { stdout } = await barhaul(['export', file, '--format', 'table'], { env: { COLUMNS: '40' } });
  expect(stdout).toContain('10.1235 ');
  expect(Math.max(...stdout.split('\n').map(({ length }) => length))).toBeLessThanOrEqual(40);
  expect((await barhaul(['export', file, '--format', 'csv'])).stdout).toContain('10.123456789');
});

test('no list in any help has over a dozen entries', { tags: 'slow' }, async () => {
  const commands = (await barhaul(['complete', '--', ''])).stdout.trim().split('\n');
  expect(commands.slice(0, 2)).toEqual(['demo', 'backfill']);
  for (const args of [[], ...commands.filter((name) => name !== 'help').map((name) => [name])]) {
    const sections = (await barhaul([...args, '--help'])).stdout.split('\n\n');
    for (const section of sections)
      expect(section.match(/^ {2}-/gm)?.length ?? 0, section).toBeLessThanOrEqual(12);
  }
});

test('bash completes commands, flags and choices, and leaves files to the shell', { tags: 'slow' }, () => {
  const script = `barhaul() { "${process.execPath}" "${BIN}" "$@"; }; eval "$(barhaul completion bash)"
    try() { COMP_WORDS=(barhaul "$@"); COMP_CWORD=$#; _barhaul; echo "\${COMPREPLY[*]}"; }
    try ba; try db co; try backfill x.csv --dr; try backfill --on-conflict ''; try export --stamp = e; try export --format=p; try backfill ''`;
  expect(execFileSync('bash', ['-c', script], { env: environment(), encoding: 'utf8' }).split('\n')).toEqual([
    'backfill',
    'compact',
    '--dry-run',
    'keep update',
    'end',
    '--format=parquet',
    '',
    '',
  ]);
});
