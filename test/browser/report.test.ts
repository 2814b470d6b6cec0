import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { LOOKS } from '../../src/commands/report/page/cell-looks.js';
import { addIndex, databaseWith, reportOn } from '../commands/report/support.js';
import { bars, daily, without } from '../operators/validate/support.js';
import { newDatabase } from '../support/database.js';
import { launchChromium } from './chromium.js';

const DAYS = '2024-01-11 2024-01-12 2024-01-16 2024-01-17';

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

/** Every test also asserts that its page asked for nothing, was refused nothing and threw nothing. */
async function open({ out }, width = 1280) {
  const page = await browser.newPage({ viewport: { width, height: 1300 }, timezoneId: 'Pacific/Chatham' });
  const [url, requests, complaints] = [pathToFileURL(out).href, [], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('console', (message) => complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  onTestFinished(async () => {
    await page.close();
    expect({ requests, complaints }).toEqual({ requests: [url], complaints: [] });
  });
  await page.goto(url);
  await page.waitForSelector('footer');
  return page;
}

/** The colours of a row of the heat map from left to right, by name, without repeats. */
async function coloursOf(page, row) {
  const pixels = await page
    .locator('.row canvas')
    .nth(row)
    .evaluate((canvas) => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, 1).data]);
  const colours = Buffer.from(pixels).toString('hex').match(/.{8}/g);
  return colours
    .flatMap((colour) => Object.keys(LOOKS).filter((name) => `${LOOKS[name].colour}ff` === `#${colour}`))
    .filter((name, index, all) => name !== all[index - 1]);
}

async function pointAt(locator, share) {
  const { width, height } = await locator.boundingBox();
  const position = { x: width * share, y: height / 3 };
  await locator.hover({ position });
  return position;
}

/** Points anew at each try, as a tooltip does not follow a zoom by itself. */
const candleAt = (page, share) =>
  expect.poll(async () => {
    await pointAt(page.locator('.plot'), share + 0.01);
    await pointAt(page.locator('.plot'), share);
    return (await page.locator('.candle-tip').allInnerTexts()).join();
  });

test("holes have their colours, and the chart zooms and shows anomalies on the exchange's clock", async () => {
  const rows = without(bars('A.US', DAYS), /01-16|01-12 11:/).map((row) =>
    row.includes('01-12 14:00') ? `${row}000` : row,
  );
  const page = await open(await reportOn({ rows: [...rows, ...bars('B.US', DAYS)] }));
  expect(await page.locator('.verdict').innerText()).toMatch(/needs a look[^]*1 trading day is missing/);
  expect(await coloursOf(page, 0)).toEqual(['complete', 'partial', 'closed', 'missing', 'complete']);
  await pointAt(page.locator('.row canvas').first(), 0.2);
  expect(await page.locator('.tooltip').innerText()).toContain('2024-01-12: Bars for 84% of the hours');
  expect(await page.locator('#findings').innerText()).toContain('No bars on 2024-01-16');

  await candleAt(page, 0.5).toMatch(/2024-01-12 1[34]:\d\d America\/New_York/);
  const hasMark = await page.locator('.plot canvas').evaluate((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).includes(0xffd43f6b);
  });
  expect(hasMark).toBe(true);
  await page.getByText('Whole history').click();
  await candleAt(page, 0.05).toContain('2024-01-11');
  await candleAt(page, 0.9).toContain('2024-01-17');
  await page.getByRole('button', { name: '2024-01-12 14:00: volume ×1K' }).click();
  await candleAt(page, 0.05).toContain('2024-01-12');
  await page.getByRole('button', { name: 'B.US' }).click();
  await candleAt(page, 0.5).toMatch(/B\.US\s+2024-01-17/);
});

test("users' text stays text in every part of the page", async () => {
  const markup = '</script><!--<script><img src=x>{a|b}&lt;';
  const db = await databaseWith(without(bars(markup, DAYS), /01-12 11:/));
  await addIndex(db, [[markup, 'observed', '2024-01-12', null]]);
  await db.rows('update instruments set name = $1', [markup]);
  await db.rows('insert into rejected_rows (source, reason, raw) values ($1, $1, $1)', [markup]);
  await db.rows('update runs set error_count = 1, errors = $1', [
    JSON.stringify([{ source: 'x', message: markup }]),
  ]);
  const page = await open(await reportOn({ db, chart: [markup, `${markup}2`] }));
  await candleAt(page, 0.5).toContain(markup);
  await pointAt(page.locator('.row canvas').first(), 0.5);
  for (const part of ['.tooltip', '.verdict', '.symbol', '#findings', '#indices', '#runs', '#freshness'])
    expect(await page.locator(part).textContent()).toContain(markup);
  expect(await page.locator('img').count()).toBe(0);
});

test('one missing day among 500 symbols and five years shows, also on a phone', async () => {
  const db = await databaseWith(daily('S1.CC', '2020-01-01 2020-01-02'));
  await db.rows(`insert into daily_bars
    select 'S' || n || '.CC', date '2020-01-01' + day, 100, 102, 99, 100 + day % 2, 10
    from generate_series(1, 500) n, generate_series(0, 1826) day
    where (n, day) <> (321, 900) on conflict do nothing`);
  const report = await reportOn({ db });
  expect(statSync(report.out).size).toBeLessThan(2_000_000);
  for (const width of [1280, 380]) {
    const page = await open(report, width);
    expect(await page.locator('.symbol').first().innerText()).toBe('S321.CC');
    expect(await coloursOf(page, 0)).toEqual(['complete', 'missing', 'complete']);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);

    const row = page.locator('.row canvas').first();
    await row.click({ position: await pointAt(row, 900 / 1827) });
    expect(await page.getByLabel('First day').inputValue()).toMatch(/^202[12]/);
    await page.getByLabel('First day').fill('2022-06-19');
    await page.getByLabel('Last day').fill('2022-06-20');
    expect(await coloursOf(page, 0)).toEqual(['missing', 'complete']);
    await page.getByLabel('Find a symbol').fill('s499');
    expect(await page.locator('.symbol').allInnerTexts()).toEqual(['S499.CC']);
  }
});

test('an empty database gives a page that says what to do', async () => {
  const page = await open(await reportOn({ db: await newDatabase() }));
  expect(await page.locator('main').innerText()).toMatch(/no bars to show[^]*barhaul backfill/);
});
