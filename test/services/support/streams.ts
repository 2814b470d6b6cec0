import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Admin } from '@platformatic/kafka';
import { expect, onTestFinished, vi } from 'vitest';
import { barhaul, start } from '../../support/cli.js';
import { newFolder } from '../../support/folder.js';
import { broker, newTopic, writeTopic } from './kafka.js';

export const until = (condition) => vi.waitUntil(condition, { timeout: 150_000, interval: 10 });

export async function withAdmin(work) {
  const admin = new Admin({ clientId: 'test', bootstrapBrokers: [broker.address] });
  onTestFinished(() => admin.close());
  return work(admin);
}

export async function createTopic(partitions = 3, topic = newTopic()) {
  await withAdmin((admin) => admin.createTopics({ topics: [topic.name], partitions }));
  return topic;
}

/** Writes records with kcat, keyed by symbol. */
export function send(topic, records, ...flags) {
  const messages = records.map((record) => [record.symbol ?? record.stock_ticker, JSON.stringify(record)]);
  return writeTopic(topic, messages, '-X', 'enable.idempotence=true', ...flags);
}

export async function topicOf(records, partitions = 3) {
  const topic = await createTopic(partitions);
  await send(topic, records);
  return topic;
}

export function partsIn(folder, dataset, extension = 'jsonl') {
  const root = join(folder, dataset);
  const names = existsSync(root) ? readdirSync(root, { recursive: true }) : [];
  return names.filter((name) => name.endsWith(`.${extension}`)).map((name) => join(root, name));
}

export const sortedLines = (text) => text.split('\n').filter(Boolean).sort();

/** The JSON lines of a dataset in a folder, sorted. */
export function linesIn(folder, dataset) {
  return sortedLines(
    partsIn(folder, dataset)
      .map((path) => readFileSync(path, 'utf8'))
      .join(''),
  );
}

export const rejectedIn = (folder) =>
  linesIn(folder, 'rejected')
    .map((line) => JSON.parse(line))
    .sort((a, b) => a.line - b.line);

/** The arguments that write JSON lines to a new folder. */
export function newOut() {
  const { path } = newFolder();
  return { path, args: ['--out', `${path}/`, '--format', 'jsonl'] };
}

/** What the command makes of the same records in a file: the folder that it wrote. */
export async function batchResult(command, records, ...flags) {
  const file = newFolder().write(
    'records.jsonl',
    records.map((record) => `${JSON.stringify(record)}\n`).join(''),
  );
  const out = newOut();
  expect(await barhaul([command, file, ...out.args, ...flags])).toMatchObject({ code: 0 });
  return out.path;
}

/** Starts a command. Its `until` fails at once if the command ends by itself. */
export function running(args, options = {}) {
  const process = start([...args, '--json'], options);
  return {
    ...process,
    until: (condition) =>
      until(() => {
        if (process.child.exitCode) throw new Error(`It exited: ${process.output.stderr}`);
        return condition();
      }),
    /** The partitions that it last said it reads. */
    partitions: () =>
      [...process.output.stderr.matchAll(/Reading partitions? ([\d, ]+) of/g)].at(-1)?.[1].split(', ') ?? [],
    async stop(signal = 'SIGTERM') {
      process.child.kill(signal);
      const { code, stdout } = await process.done;
      return { code, ...(stdout && JSON.parse(stdout)) };
    },
  };
}
