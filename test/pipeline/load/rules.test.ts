import { describe, expect, test } from 'vitest';
import { HEADER, nseBars, nseCsv, nseLine, nseName, storedBars } from '../../support/bars.js';
import { barhaul, barhaulJson } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { backfill } from './support.js';

const BARS = nseBars(400);
const revised = (bar) => ({ ...bar, volume: bar.volume + 1 });

test('loads a folder exactly, keeps bad rows, passes over strays, and lets one failing file cost only itself', async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  const upsideDown = { ...BARS[1], high: 1, low: 2 };
  const good = folder.write(
    `a/${nseName("O'NEIL")}`,
    `${nseCsv([BARS[0], upsideDown, ...BARS.slice(2)])}2017-01-04 09:15:00+05:30,1,\0,1,1,1\n`,
  );
  const bad = folder.write('b/AAPL.csv', nseCsv(BARS).replaceAll('+05:30', ''));
  for (const name of ['README.md', '.DS_Store', 'logo.png', 'notes.txt']) folder.write(name, 'not bars');

  const summary = await backfill(db, folder.path);
  expect(summary).toMatchObject({
    code: 1,
    ok: false,
    files: { loaded: 1, skipped: 0, failed: 1 },
    rows: { read: 401, inserted: 400, rejected: 1 },
    errors: [{ source: bad, message: expect.stringContaining('--tz') }],
  });
  expect(summary.warnings).toContainEqual({
    source: good,
    line: 3,
    message: expect.stringMatching(/high below the low/),
  });
  expect(await storedBars(db, "O'NEIL.NSE")).toEqual([BARS[0], upsideDown, ...BARS.slice(2)]);
  expect(await db.rows('select source, line, reason, raw from rejected_rows')).toEqual([
    {
      source: good,
      line: 402,
      reason: expect.stringMatching(/^high/),
      raw: '2017-01-04 09:15:00+05:30,1,\ufffd,1,1,1',
    },
  ]);
  expect(await backfill(db, folder.path, '--tz', 'Asia/Kolkata')).toMatchObject({
    code: 0,
    rows: { inserted: 400, unchanged: 400 },
  });
  expect(await db.one('select count(*) from rejected_rows')).toBe(1);
});

test(
  'too many rejected rows fail the file, on every run until it is mended, and the good rows load',
  { tags: 'slow' },
  async () => {
    const [db, folder] = [await newDatabase(), newFolder()];
    const lines = BARS.slice(0, 10).map(nseLine);
    const file = folder.write(
      nseName('X'),
      HEADER + lines.with(4, lines[4].replace(/,[\d.]+/, ',oops')).join(''),
    );
    expect(await backfill(db, file)).toMatchObject({ code: 1, rows: { inserted: 9, rejected: 1 } });
    expect(await backfill(db, file)).toMatchObject({
      code: 1,
      files: { skipped: 0, failed: 1 },
      rows: { read: 0 },
    });
    expect(await backfill(db, file, '--max-rejected', '10%')).toMatchObject({ code: 0 });
    folder.write(nseName('X'), HEADER + lines.join(''));
    expect(await backfill(db, file)).toMatchObject({ code: 0, rows: { inserted: 1, unchanged: 9 } });
    expect(await db.rows('select * from rejected_rows')).toEqual([]);
  },
);

describe('overlapping files', () => {
  function overlapping() {
    const folder = newFolder();
    folder.write(`1/${nseName('X')}`, nseCsv([...BARS.slice(0, 200), revised(BARS[0])]));
    folder.write(
      `2/${nseName('X')}`,
      nseCsv([...BARS.slice(100, 150), ...BARS.slice(150, 300).map(revised)]),
    );
    return folder.path;
  }
  const FIRST = [revised(BARS[0]), ...BARS.slice(1, 150)];
  const KEPT = {
    read: 401,
    inserted: 300,
    updated: 0,
    unchanged: 50,
    conflicting: 50,
    duplicate: 1,
    rejected: 0,
  };

  test(
    'keep the first file, until --on-conflict update lets the last one win',
    { tags: 'slow' },
    async () => {
      const [db, path] = [await newDatabase(), overlapping()];
      const kept = await backfill(db, `${path}/2`, `${path}/1`);
      expect(kept).toMatchObject({ code: 0, rows: KEPT });
      expect(kept.stderr).toMatch(/50 bars with other values.*X\.NSE at 2017-01-02T06:15:00Z/);
      expect(await storedBars(db, 'X.NSE')).toEqual([
        ...FIRST,
        ...BARS.slice(150, 200),
        ...BARS.slice(200, 300).map(revised),
      ]);

      expect((await backfill(db, path, '--on-conflict', 'update')).rows).toMatchObject({
        inserted: 0,
        updated: 50,
        conflicting: 0,
      });
      expect(await storedBars(db, 'X.NSE')).toEqual([...FIRST, ...BARS.slice(150, 300).map(revised)]);
    },
  );

  test('give the same counts in a dry run, which writes nothing', async () => {
    const db = await newDatabase();
    expect(await backfill(db, `${overlapping()}/*/*.csv`, '--dry-run')).toMatchObject({
      code: 0,
      dryRun: true,
      rows: KEPT,
    });
    expect(
      await db.one(
        'select (select count(*) from minute_bars) + (select count(*) from loaded_files) + (select count(*) from runs)',
      ),
    ).toBe(0);
  });
});

test('each bar length goes to its own table, and is updated there', { tags: 'slow' }, async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  const write = (close) => {
    folder.write(
      'daily/KO.csv',
      `Date,Open,High,Low,Close,Adj Close,Volume\n1962-01-02,1,9,1,${close},0.5,7\n`,
    );
    folder.write(
      'five/KO.csv',
      `time,open,high,low,close\n${[0, 5, 10].map((minute) => `1999-12-31T23:${40 + minute}Z,1,9,1,${close}\n`).join('')}`,
    );
  };
  write(2);
  await backfill(db, folder.path, '--exchange', 'us');
  write(3);
  expect((await backfill(db, folder.path, '--exchange', 'us', '--on-conflict', 'update')).rows.updated).toBe(
    4,
  );
  const values = { symbol: 'KO.US', open: 1, high: 9, low: 1, close: 3 };
  expect(await db.rows('select * from daily_bars')).toEqual([
    { ...values, date: '1962-01-02', volume: 7, adjusted_close: 0.5 },
  ]);
  expect(await db.rows('select * from intraday_bars order by ts limit 1')).toEqual([
    { ...values, minutes: 5, ts: new Date('1999-12-31T23:40Z'), volume: null },
  ]);
  expect(await db.one('select count(*) from minute_bars')).toBe(0);
});

test('reads standard input, and prints a short summary', async () => {
  const db = await newDatabase();
  const result = await barhaul(['backfill', '-', '--symbol', 'X.NSE'], { db, input: nseCsv(BARS) });
  expect(result).toMatchObject({
    code: 0,
    stdout:
      'Files: 1 loaded.\nRows: 400 read, 400 inserted.\nRun 1 changed the bars of X.NSE. "barhaul undo 1" takes it back.\n',
    stderr: '',
  });
  expect(await storedBars(db, 'X.NSE')).toEqual(BARS);
});

test(
  'wrong usage exits 2 and an unreachable database 3, each with one JSON object',
  { tags: 'slow' },
  async () => {
    const folder = newFolder();
    const files = ['A', 'B'].map((code) => folder.write(nseName(code), nseCsv(BARS)));
    for (const [args, code, message] of [
      [[`${folder.path}/missing.csv`], 2, /no file or folder/],
      [[files[0], '--tz', 'IST'], 2, /not a time zone/],
      [[files[0], '--interval', '7s'], 2, /whole minutes/],
      [[folder.path, '--symbol', 'A'], 2, /names give several/],
      [[files[0]], 3, /127\.0\.0\.1/],
    ]) {
      expect(await barhaulJson(['backfill', ...args])).toMatchObject({
        code,
        ok: false,
        errors: [{ message: expect.stringMatching(message) }],
      });
    }
  },
);

test('inspect shows how a file is read, and starts no database', async () => {
  const file = newFolder().write(
    'KO_5min.txt',
    'Date;Time;Open;High;Low;Last;OI\n13.03.2024;09:30;1,5;2;1;1,75;x\n13.03.2024;09:35;1,5;2;1;?;x\n',
  );
  const { code, tables } = await barhaulJson(['inspect', file, '--tz', 'America/New_York']);
  expect({ code, ...tables[0] }).toMatchObject({
    code: 0,
    separator: ';',
    decimal: ',',
    dateOrder: 'dmy',
    zone: 'America/New_York',
    symbols: ['KO'],
    intervals: ['5m'],
    firstRows: [{ line: 2, timestamp: '2024-03-13T13:30:00Z', close: 1.75, volume: null }],
    firstRejected: [{ line: 3 }],
  });
  expect((await barhaul(['inspect', file, '--tz', 'UTC'])).stdout).toMatch(
    /columns +time=Date, clock=Time, .*close=Last\n +ignored +OI/,
  );
});
