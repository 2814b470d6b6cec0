import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/market/random.js';
import { decodeCheckpoint, encodeCheckpoint } from '../../../src/pipeline/stream/checkpoint.js';
import { CheckpointLog } from '../../../src/pipeline/stream/checkpoint-log.js';
import { SymbolHomes } from '../../../src/pipeline/stream/symbol-homes.js';
import { MemoryLog } from './support.js';

const latestOf = async (log) => (await new CheckpointLog(log).load())?.toString();

test('rivals, lost replies and compaction leave one unbroken history of exactly the confirmed saves', async () => {
  for (let seed = 1; seed <= 100; seed++) {
    const [log, random, confirmed] = [new MemoryLog(), seededRandom(seed), []];
    log.onAppend = async () => {
      while (random() < 0.9) await null;
      if (random() < 0.2) log.compact();
      return ['lost', 'unconfirmed'][Math.floor(random() * 20)];
    };
    const compete = async (name) => {
      for (let round = 0; round < 4; round++) {
        const own = new CheckpointLog(log, 20);
        let history = (await own.load())?.toString() ?? '';
        for (let step = 0; step < 3; step++) {
          if (!(await own.save(Buffer.from((history += `${name}${round}${step} `))))) break;
          confirmed.push(history);
        }
      }
    };
    await Promise.all(['a', 'b', 'c'].map(compete));
    const latest = await latestOf(log);
    expect(confirmed.length).toBeGreaterThan(3);
    expect(confirmed).toContain(latest);
    for (const history of confirmed) expect(latest.startsWith(history)).toBe(true);
  }
});

test('a save that is cut short leaves the one before, and old ones are compacted away', async () => {
  const log = new MemoryLog();
  const own = new CheckpointLog(log, 4);
  for (let number = 10; number < 40; number++) await own.save(Buffer.from(`number ${number}`));
  let appends = 0;
  log.onAppend = () => (++appends === 3 ? Promise.reject(new Error('killed')) : undefined);
  await expect(own.save(Buffer.from('number 40'))).rejects.toThrow('killed');
  log.compact();
  expect(await latestOf(log)).toBe('number 39');
  expect(log.entries.length).toBeLessThanOrEqual(9);
});

test('a checkpoint of another rule, topic or format is refused', () => {
  const checkpoint = { topic: 't', topicId: 'id', rule: 'r', offset: 5, batch: 1, inherited: [], state: [1] };
  const [bytes, wanted] = [encodeCheckpoint(checkpoint), { group: 'g', topic: 't', rule: 'r' }];
  expect(decodeCheckpoint(bytes, wanted)).toMatchObject(checkpoint);
  expect(() => decodeCheckpoint(bytes, { ...wanted, rule: 's' })).toThrow('is for "r", not "s"');
  expect(() => decodeCheckpoint(bytes, { ...wanted, topic: 'u' })).toThrow('reads t, not u');
  expect(() => decodeCheckpoint(gzipSync(JSON.stringify({ ...checkpoint, format: 3 })), wanted)).toThrow(
    'newer release',
  );
});

test('processes that meet a symbol at once agree on its partition', async () => {
  const log = new MemoryLog();
  const [one, other] = [new SymbolHomes(log), new SymbolHomes(log)];
  await Promise.all([one.claim(['A B', 'C'], 0), other.claim(['A B', 'D'], 12)]);
  log.compact();
  const third = new SymbolHomes(log);
  await third.claim(['A B', 'D'], 1);
  expect([one.of('A B'), other.of('A B'), third.of('A B'), third.of('D')]).toEqual([0, 0, 0, 12]);
});
