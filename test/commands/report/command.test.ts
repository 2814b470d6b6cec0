import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { daily } from '../../operators/validate/support.js';
import { barhaulJson } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { dataOfPage, reportOn } from './support.js';

test('an empty database gives a page that says so, with the licence of ECharts', async () => {
  const [db, { path }] = [await newDatabase(), newFolder()];
  const result = await barhaulJson(['report', '--out', 'new/r.html'], { db, cwd: path });
  const file = join(path, 'new/r.html');
  expect(result).toMatchObject({ code: 0, health: { level: 'empty' }, bytes: statSync(file).size });
  expect(readdirSync(join(path, 'new'))).toEqual(['r.html']);
  expect(readFileSync(file, 'utf8')).toMatch(/Apache ECharts\nCopyright[^]*Apache License/);
});

test('a run that fails leaves the earlier page, and nothing else', async () => {
  const folder = newFolder();
  const out = folder.write('r.html', 'earlier');
  expect((await barhaulJson(['report', '--out', out])).code).toBe(3);
  expect(readFileSync(out, 'utf8')).toBe('earlier');
  expect(readdirSync(folder.path)).toEqual(['r.html']);
});

test('it writes only HTML files', async () => {
  await expect(reportOn({ out: newFolder().write('bars.csv', '') })).rejects.toThrow(/not an HTML file/);
});

test('it validates and charts standard input', async () => {
  const out = join(newFolder().path, 'r.html');
  const input = 'symbol,date,open,high,low,close\nA,2024-01-10,1,2,1,1\nA,2024-01-11,1,2,1,3\n';
  expect(await barhaulJson(['report', '-', '--out', out], { input })).toMatchObject({ code: 0 });
  expect(dataOfPage(readFileSync(out, 'utf8'))).toMatchObject({
    totals: { bars: 2, errors: 1 },
    charts: [{ symbol: 'A' }],
  });
});

test('a file that cannot be read fails the run, and the page says so', async () => {
  const sources = [newFolder().write('A.csv', 'time,open,high,low,close\n2024-01-10 09:30,1,1,1,1\n')];
  const { run, health, rules } = await reportOn({ selection: { sources } });
  expect(run.errors).toMatchObject([{ source: sources[0], message: expect.stringContaining('--tz') }]);
  expect(health).toEqual({ level: 'errors', reasons: ['Validation found 1 error.'] });
  expect(rules[0]).toMatchObject({ rule: 'unreadable', count: 1 });
});

test("users' text cannot leave the page's JSON, and secrets do not reach it", async () => {
  const symbol = '</script><!--<script>$&';
  const { html } = await reportOn({
    rows: [...daily(symbol, '2024-01-10 2024-01-11'), 'A,x://me:hunter2@host,1,1,1,1,1'],
  });
  expect(dataOfPage(html).charts[0].symbol).toBe(symbol);
  expect(html.match(/<\/?script|<!--/gi)).toEqual(['<script', '</script', '<script', '</script']);
  expect(html).toContain('x://me:***@host');
  expect(html).not.toContain('hunter2');
});
