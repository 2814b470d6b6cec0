import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { disorderedBars, SYMBOLS } from '../runtime/kafka/records.js';
import { nseBars } from '../support/bars.js';
import { barhaul, barhaulJson } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { newTopic } from './support/kafka.js';
import { createTopic, topicOf } from './support/streams.js';

const fileOf = (records) =>
  newFolder().write('bars.jsonl', records.map((record) => `${JSON.stringify(record)}\n`).join(''));

test('export gives the same bars from a topic as from a file, however often it runs', async () => {
  const bars = disorderedBars(150_000);
  const [topic, one, file] = [await topicOf(bars), await topicOf(bars, 1), fileOf(bars)];
  for (const [source, lines, ...flags] of [
    [topic, 150_000],
    [one, 150_000],
    [topic, 25_000, '--symbol', 'MSFT'],
  ]) {
    const [fromTopic, fromFile] = await Promise.all(
      [source.url, file].map((each) => barhaul(['export', each, '--format', 'jsonl', ...flags])),
    );
    expect(fromTopic.code).toBe(0);
    expect(fromTopic.stdout.split('\n')).toHaveLength(lines + 1);
    expect(fromTopic.stdout === fromFile.stdout).toBe(true);
  }
});

test('validate names the partition and offset of each bad message', async () => {
  const bars = nseBars(375).map((bar) => ({ symbol: 'AAA.NSE', ...bar }));
  bars[0].high = bars[0].low - 1;
  bars[5].close = null;
  bars[7].time = 'never';
  const topic = await topicOf(bars, 1);
  const { code, findings } = await barhaulJson(['validate', topic.url, '--rule', 'gap=off']);
  const source = `kafka:${topic.name}/0`;
  expect(code).toBe(1);
  expect(findings.toSorted((a, b) => a.line - b.line)).toMatchObject([
    { rule: 'ohlc', source, line: 0 },
    { rule: 'incomplete-row', source, line: 5 },
    { rule: 'invalid-row', source, line: 7 },
  ]);
  expect((await barhaul(['validate', topic.url])).stdout).toContain(`${source}:0`);
});

test('five-minute bars that do not say so need --interval', async () => {
  const topic = await topicOf(
    nseBars(200).flatMap((bar, index) => (index % 5 === 0 ? { symbol: 'AAA', ...bar } : [])),
  );
  const refused = await barhaul(['export', topic.url]);
  expect(refused).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('5m apart') });
  const { stdout } = await barhaul(['export', topic.url, '--interval', '5m', '--format', 'jsonl']);
  expect(stdout.match(/"minutes":5\b/g)).toHaveLength(40);
});

test('a missing topic is wrong usage, and an empty one gets a warning', async () => {
  expect(await barhaul(['validate', newTopic().url])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('has no topic'),
  });
  expect(await barhaulJson(['validate', (await createTopic()).url])).toMatchObject({
    code: 0,
    warnings: [{ message: 'There were no bars to check.' }],
  });
});

test('report covers every symbol of a topic', async () => {
  const [topic, out] = [await topicOf(disorderedBars(600)), `${newFolder().path}/report.html`];
  expect(await barhaulJson(['report', topic.url, '--out', out])).toMatchObject({ code: 0 });
  const page = readFileSync(out, 'utf8');
  expect(SYMBOLS.filter((symbol) => !page.includes(symbol))).toEqual([]);
});
