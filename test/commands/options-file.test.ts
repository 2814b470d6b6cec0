import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { registerInspect } from '../../src/commands/inspect/command.js';
import { call } from '../../src/commands/library/call.js';
import { backfill, exportBars, validate } from '../../src/index.js';
import { barhaul, barhaulJson } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { newFolder } from '../support/folder.js';

const bars = (...clocks) =>
  `time,open,high,low,close,volume\n${clocks.map((clock) => `2024-01-02 ${clock}:00,10,12,9,11,5\n`).join('')}`;
const BARS = bars('09:30', '09:31', '09:32', '09:33');

const inspect = (sources, options) =>
  call({ register: registerInspect, blank: () => ({}) }, sources, options);

async function exported(folder, source, options = {}) {
  const out = join(newFolder().path, 'out.jsonl');
  const summary = await exportBars([join(folder.path, source)], { out, ...options });
  const rows = summary.ok ? readFileSync(out, 'utf8').trim().split('\n').map(JSON.parse) : [];
  return {
    ...summary,
    firsts: [...new Map(rows.reverse().map((row) => [row.symbol, row.timestamp]))].sort(),
  };
}

describe('barhaul.toml', () => {
  it('gives each key from the nearest file, and flags win over all', async () => {
    const folder = newFolder();
    folder.write('barhaul.toml', 'tz = "America/New_York"\nexchange = "x"\n');
    folder.write('india/barhaul.toml', '\ufeff# local time\ntz = "Asia/Kolkata"\n');
    folder.write('india/2024/INFY.csv', BARS);
    folder.write('us/AAPL.csv', BARS);
    expect((await exported(folder, '.')).firsts).toEqual([
      ['AAPL.X', '2024-01-02T14:30:00Z'],
      ['INFY.X', '2024-01-02T04:00:00Z'],
    ]);
    expect((await exported(folder, 'india/*/*.csv', { tz: 'UTC' })).firsts).toEqual([
      ['INFY.X', '2024-01-02T09:30:00Z'],
    ]);
  });

  it("counts a symbol's days in the zone of its own folder", async () => {
    const folder = newFolder();
    folder.write('a/barhaul.toml', 'tz = "Pacific/Auckland"');
    folder.write('a/KIWI.csv', BARS);
    expect(await exported(folder, '.', { resample: '1d' })).toMatchObject({
      warnings: [],
      firsts: [['KIWI', '2024-01-02']],
    });
  });

  it.each([
    ['timezone = "UTC"', /key "timezone": There is no such option/],
    ['tz = "Mars/Base"', /barhaul.toml: --tz "Mars\/Base" is not a time zone/],
    ['date-order = "us"', /Give "dmy" or "mdy" or "ymd"/],
    ['tz = "UTC"\ninterval = 5m', /barhaul.toml:2: /],
    ['tz = "UTC"\nmax-rejected = "few"', /key "max-rejected": Give a share/],
  ])('refuses %j', async (text, message) => {
    const folder = newFolder();
    folder.write('barhaul.toml', text);
    folder.write('AAPL.csv', BARS);
    await expect(exported(folder, 'AAPL.csv')).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringMatching(message),
    });
  });

  it('does not give its symbol to a file that is named for another', async () => {
    const folder = newFolder();
    folder.write('barhaul.toml', 'tz = "UTC"\nsymbol = "AAPL.US"');
    for (const name of ['data.csv', 'MSFT.csv']) folder.write(name, BARS);
    expect((await exported(folder, 'data.csv')).firsts).toEqual([['AAPL.US', '2024-01-02T09:30:00Z']]);
    expect((await exported(folder, 'MSFT.csv')).errors[0].message).toMatch(/name gives "MSFT"/);
  });

  it('holds validation options for the whole command', async () => {
    const folder = newFolder();
    folder.write('barhaul.toml', 'tz = "UTC"');
    folder.write('bad/barhaul.toml', '[rule]\nohlc = "off"\n');
    folder.write('bad/AAPL.csv', BARS.replace('10,12,9', '10,8,9'));
    const good = folder.write('good/MSFT.csv', BARS);
    const bad = join(folder.path, 'bad');
    expect((await validate([bad], {})).ok).toBe(true);
    expect((await validate([bad], { rule: 'ohlc=error' })).ok).toBe(false);
    expect(await validate([folder.path], {})).toMatchObject({
      ok: false,
      warnings: [{ message: expect.stringMatching(/^Left out rule/) }],
    });
    await expect(validate([bad, good], {})).rejects.toThrow(/only some of the sources/);
  });

  it("sets the limits of validate's rules", async () => {
    const folder = newFolder();
    folder.write('barhaul.toml', 'tz = "UTC"\n[limit]\nflatline = 3\n');
    folder.write('AAPL.csv', BARS.replaceAll(',5\n', ',0\n'));
    expect((await validate([folder.path], {})).counts.rules.flatline).toBe(1);
  });

  it(
    'is part of how a file was loaded, so that a change to it is not skipped',
    { tags: 'slow' },
    async () => {
      const [folder, db] = [newFolder(), await newDatabase()];
      folder.write('AAPL.csv', BARS);
      const load = (options) => backfill([folder.path], { databaseUrl: db.url, ...options });
      await load({ tz: 'UTC' });
      folder.write('barhaul.toml', 'tz = "UTC"');
      expect((await load()).files).toMatchObject({ skipped: 1 });
      folder.write('barhaul.toml', 'tz = "Asia/Kolkata"');
      expect((await load()).errors[0].message).toMatch(/--tz UTC.*--replace/);
      await load({ replace: true });
      expect(await db.rows('select min(ts), count(*)::int from minute_bars')).toEqual([
        { min: new Date('2024-01-02T04:00Z'), count: 4 },
      ]);
    },
  );

  it('is written by inspect --save, which keeps the lines already there', async () => {
    const folder = newFolder();
    const path = folder.write('barhaul.toml', '# from the vendor\ntz = "UTC"\n[rule]\ngap = "off"\n');
    folder.write('AAPL.csv', BARS);
    await inspect([folder.path], { save: true, columns: 'close=Missing' });
    expect(readFileSync(path, 'utf8')).not.toContain('Missing');
    expect((await inspect([folder.path], { save: true, tz: 'Asia/Kolkata', interval: '1m' })).saved).toEqual([
      path,
    ]);
    expect(readFileSync(path, 'utf8')).toBe(
      'tz = "Asia/Kolkata"\ninterval = "1m"\n# from the vendor\n[rule]\ngap = "off"\n',
    );
    expect((await exported(folder, '.')).firsts).toEqual([['AAPL', '2024-01-02T04:00:00Z']]);
  });
});

describe('settings and the log', () => {
  it('reads the setting that follows an indented comment or a line of spaces in .env', async () => {
    const [folder, db] = [newFolder(), await newDatabase()];
    folder.write('.env', `A=1\n  # my server\n   \nDATABASE_URL=${db.url}\n`);
    const env = { DATABASE_URL: '', BARHAUL_DATA_DIR: join(folder.path, 'embedded') };
    const { results } = await barhaulJson(['sql', 'select current_database()'], { cwd: folder.path, env });
    expect(JSON.stringify(results)).toContain(new URL(db.url).pathname.slice(1));
  });

  it("logs a warning that many files share once, and lets no file's name start a line", async () => {
    const folder = newFolder();
    for (const name of ['a\n::error::b', 'c', 'd']) folder.write(`${name}/AAPL.csv`, BARS.trimEnd());
    const { stderr, warnings } = await barhaulJson(['inspect', folder.path, '--tz', 'UTC']);
    expect(warnings).toHaveLength(3);
    expect(stderr.trimEnd().split('\n')).toEqual([
      expect.stringMatching(/a\\n::error::b.*no line end/),
      expect.stringMatching(/also goes for .*c.AAPL.csv and 1 more/),
    ]);
    expect((await barhaul(['inspect', 'gone\n::error::b'])).stderr).not.toMatch(/^\s*::/m);
  });
});
