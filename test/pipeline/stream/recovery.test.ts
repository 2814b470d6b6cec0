import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveDestinations } from '../../../src/destinations/destinations.js';
import { windowsOperator } from '../../../src/operators/windows/windows.js';
import { decodeCheckpoint } from '../../../src/pipeline/stream/checkpoint.js';
import { CheckpointLog } from '../../../src/pipeline/stream/checkpoint-log.js';
import { Overtaken, PartitionRun } from '../../../src/pipeline/stream/partition-run.js';
import { StreamOutput } from '../../../src/pipeline/stream/stream-output.js';
import { MessageDecoder } from '../../../src/sources/kafka/message-decoder.js';
import { tick } from '../../runtime/kafka/records.js';
import { newFolder } from '../../support/folder.js';
import { quietRun } from '../../support/quiet-run.js';
import { MemoryLog, messageOf } from './support.js';

const MESSAGES = Array.from({ length: 40 }, (_, offset) =>
  messageOf(offset, 'A', JSON.stringify(tick('A', offset * 30, offset))),
);
const PLAN = { group: 'g', topic: 't', rule: 'r' };

/** A process that has just taken the partition. */
async function takeOver(shared, folder) {
  const run = quietRun();
  const pipeline = {
    operator: windowsOperator(run, {}, { window: 60_000 }),
    reading: {},
    destinations: resolveDestinations({ out: [folder], format: ['jsonl'] }),
    options: { partitionBy: 'date' },
  };
  const output = await StreamOutput.open(run, pipeline, { ...PLAN, rejectedFolders: [] });
  const context = {
    pipeline,
    output,
    decoder: new MessageDecoder('ticks', {}),
    report: { holding() {}, count() {}, saved() {} },
  };
  const log = new CheckpointLog(shared);
  const bytes = await log.load();
  const fresh = { ...PLAN, topicId: 'id', offset: 0, batch: 0, inherited: [] };
  const partition = new PartitionRun(context, 0, bytes ? decodeCheckpoint(bytes, PLAN) : fresh, log);
  await partition.takeOver();
  return async (end) => {
    await partition.take(MESSAGES.slice(partition.offsets.get(0), end));
    return partition.commit(end === MESSAGES.length ? { end: 'now' } : {});
  };
}

function expectEachWindowOnce(...folders) {
  const files = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile()),
  );
  expect(files.filter(({ name }) => !/^part-\w+-0-\d{9}\.jsonl$/.test(name))).toEqual([]);
  const lines = files.flatMap(({ parentPath, name }) =>
    readFileSync(join(parentPath, name), 'utf8').trim().split('\n'),
  );
  const windows = lines.map((line) => JSON.parse(line)).sort((a, b) => a.price_first - b.price_first);
  expect(windows.map(({ price_first, ticks }) => [price_first, ticks])).toEqual(
    Array.from({ length: 20 }, (_, minute) => [2 * minute, 2]),
  );
}

/** Fails the next save, either before or after the log has stored it. */
function killAtSave(log, when) {
  const { append } = MemoryLog.prototype;
  log.append = async (entries) => {
    log.append = append;
    if (when === 'after') await log.append(entries);
    throw new Error('killed');
  };
}

test.each(['before', 'after'])(
  'a kill just %s a checkpoint costs nothing, though the batches then differ',
  async (when) => {
    const [log, { path }] = [new MemoryLog(), newFolder()];
    const first = await takeOver(log, path);
    await first(10);
    killAtSave(log, when);
    await expect(first(30)).rejects.toThrow('killed');
    const second = await takeOver(log, path);
    await second(33);
    await second(40);
    expectEachWindowOnce(path);
  },
);

test('a host with a disk of its own publishes its last batch when it comes back', async () => {
  const [log, here, there] = [new MemoryLog(), newFolder().path, newFolder().path];
  const first = await takeOver(log, here);
  killAtSave(log, 'after');
  await expect(first(20)).rejects.toThrow('killed');
  await (
    await takeOver(log, there)
  )(30);
  await (
    await takeOver(log, here)
  )(40);
  expectEachWindowOnce(here, there);
});

test.each(['between batches', 'with its files written'])(
  'a process that is paused %s adds nothing once it has lost the partition',
  async (when) => {
    const [log, { path }] = [new MemoryLog(), newFolder()];
    const paused = await takeOver(log, path);
    await paused(10);
    let successor;
    const replace = async () => {
      log.onAppend = () => undefined;
      await (successor = await takeOver(log, path))(17);
    };
    if (when === 'between batches') await replace();
    else log.onAppend = replace;
    await expect(paused(30)).rejects.toBeInstanceOf(Overtaken);
    await successor(25);
    await (
      await takeOver(log, path)
    )(40);
    expectEachWindowOnce(path);
  },
);
