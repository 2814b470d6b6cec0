import { expect, test } from 'vitest';
import { MINUTE, nseBars, nseCsv, nseName } from '../../support/bars.js';
import { barhaul, barhaulJson } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';

const bars = nseBars(750);
const counts = (same, different = 0, onlyFirst = 0, onlySecond = 0) => ({
  same,
  different,
  onlyFirst,
  onlySecond,
});

test('counts bars, lists the worst, and pairs lone symbols', async () => {
  const { write } = newFolder();
  const revised = bars
    .with(20, { ...bars[20], high: bars[20].high * 2 })
    .with(30, { ...bars[30], close: bars[30].close * (1 + 1e-9) });
  const args = [
    'compare',
    write('A.csv', nseCsv(bars.slice(0, -3))),
    write('B.csv', nseCsv(revised.slice(2))),
  ];
  expect(await barhaulJson(args)).toMatchObject({
    code: 1,
    bars: counts(744, 1, 2, 3),
    causes: [],
    symbols: [{ symbol: 'A', interval: '1m', different: 1 }],
    worst: [{ time: '2017-01-02T04:05:00Z', column: 'high', first: bars[20].high, difference: 0.5 }],
    warnings: [{ message: expect.stringContaining('Compared with B') }],
  });
  expect((await barhaulJson([...args, '--tolerance', '0', '--to', '2017-01-02'])).bars).toEqual(
    counts(371, 2, 2),
  );
});

test('counts each bar once across pieces, and names the remedy for a shift', { tags: 'slow' }, async () => {
  const { write } = newFolder();
  const many = nseBars(375 * 400);
  const shifted = many.map((bar) => ({ ...bar, time: bar.time + 60 * MINUTE }));
  const { code, stdout } = await barhaul([
    'compare',
    write('a/A.csv', nseCsv(many)),
    write('b/A.csv', nseCsv(shifted)),
  ]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/A +1m +0 +126000 +24000 +24000\n/);
  expect(stdout).toMatch(/Likely causes:\n {2}A: .* 60 minutes later\.\n.*--tz\.\n$/);
});

test(
  'narrows the database to the symbols of the other side, but not to its times',
  { tags: 'slow' },
  async () => {
    const [db, { path, write }] = [await newDatabase(), newFolder()];
    const [one] = ['ONE', 'TWO'].map((code) => write(`all/${nseName(code)}`, nseCsv(bars)));
    await barhaul(['backfill', `${path}/all`], { db });
    const compare = (...args) => barhaulJson(['compare', ...args], { db });
    expect(await compare('db', one)).toMatchObject({
      code: 0,
      bars: counts(750),
      stderr: expect.stringContaining('Narrowed'),
    });
    for (const code of ['ONE', 'NEW']) write(`part/${nseName(code)}`, nseCsv(bars.slice(0, 375)));
    expect(await compare(`${path}/part`, 'db')).toMatchObject({ code: 1, bars: counts(375, 0, 375, 375) });
    expect(await compare('db', `${path}/all`, '--symbol', 'TWO.NSE')).toMatchObject({
      code: 0,
      symbols: [{ symbol: 'TWO.NSE', same: 750 }],
    });
  },
);

test('a source that cannot be read fails the run, and nothing is counted', { tags: 'slow' }, async () => {
  const { path, write } = newFolder();
  const good = write('A.csv', nseCsv(bars));
  for (const source of [`${path}/absent.csv`, write('bad/A.csv', 'no,bars\nin,here\n')]) {
    const { ok, bars: counted, errors } = await barhaulJson(['compare', good, source]);
    expect([ok, counted]).toEqual([false, counts(0)]);
    expect(JSON.stringify(errors)).toContain(source);
  }
  expect((await barhaul(['compare', good, good, '--from', '2030-01-01'])).stderr).toContain(
    'Neither side has bars',
  );
  expect((await barhaul(['compare', good, good, '--tolerance', '5%'])).code).toBe(2);
});
