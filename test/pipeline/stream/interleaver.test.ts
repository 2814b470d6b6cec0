import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/market/random.js';
import { GroupNotes } from '../../../src/pipeline/stream/group-notes.js';
import { Interleaver } from '../../../src/pipeline/stream/interleaver.js';
import { SymbolHomes } from '../../../src/pipeline/stream/symbol-homes.js';
import { MemoryLog } from './support.js';

test.each([1, 2, 3])(
  'messages come in the order in which they were sent, however fetches cut them',
  (seed) => {
    const random = seededRandom(seed);
    const partitions = [[], [], [], []];
    for (let sentAt = 0; sentAt < 500; sentAt++) {
      const partition = Math.floor(random() * (sentAt < 250 ? 2 : 3));
      partitions[partition].push({ partition, offset: partitions[partition].length, sentAt });
    }
    const [interleaver, offsets, order] = [new Interleaver(), [0, 0, 0, 0], []];
    for (let isCaughtUp = false; !isCaughtUp;) {
      const fetched = partitions.flatMap((all, partition) => {
        const messages = all.slice(offsets[partition], offsets[partition] + Math.floor(random() * 20));
        const next = offsets[partition] + messages.length;
        return interleaver.needs(partition)
          ? { partition, messages, next, isCaughtUp: next === all.length }
          : [];
      });
      const intake = interleaver.add(fetched);
      order.push(...intake.messages.map(({ sentAt }) => sentAt));
      for (const { partition, offset } of intake.messages) offsets[partition] = offset + 1;
      for (const [partition, next] of intake.next) offsets[partition] = next;
      ({ isCaughtUp } = intake);
    }
    expect(order).toEqual([...Array(500).keys()]);
  },
);

test("a partition that waits behind another's backlog may get more meanwhile", () => {
  const fetched = (partition, times, isCaughtUp) => ({
    partition,
    messages: times.map((sentAt) => ({ sentAt })),
    isCaughtUp,
  });
  const interleaver = new Interleaver();
  interleaver.add([fetched(0, [1, 9], true), fetched(1, [2], false)]);
  expect([0, 1].map((partition) => interleaver.needs(partition))).toEqual([true, true]);
  expect(interleaver.add([fetched(0, [9, 10], true), fetched(1, [3, 11], true)])).toMatchObject({
    messages: [3, 9, 10, 11].map((sentAt) => ({ sentAt })),
    isCaughtUp: true,
  });
});

test('processes that start a group at once agree on its start, which is no symbol', async () => {
  const log = new MemoryLog();
  const settle = (offset) => new GroupNotes(log).settle('start', async () => ({ offsets: [offset] }));
  const starts = await Promise.all([settle(5), settle(9)]);
  log.compact();
  expect([...starts, await settle(12)]).toEqual(Array(3).fill({ offsets: [5] }));
  const [homes, symbol] = [new SymbolHomes(log), log.entries[0].key.split(' ')[1]];
  await homes.claim([symbol], 3);
  expect(homes.of(symbol)).toBe(3);
});
