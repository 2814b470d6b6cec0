import { expect, test } from 'vitest';
import { commandsOn, setUp } from '../../commands/history-support.js';
import { nseBars } from '../../support/bars.js';
import { newEodhd } from '../../support/eodhd-server.js';
import { drain, files, ranges } from './support.js';

test(
  'one undo of the queuing run takes back what all workers stored, and says if jobs are left',
  { tags: 'slow' },
  async () => {
    const { db, run, fileOf } = await setUp();
    const sources = [fileOf('A', nseBars(6000)), fileOf('B', nseBars(6000))];
    const queued = await files(db, sources).done;
    expect((await run('undo', queued.run)).problems).toMatch(/jobs? that workers have not finished/);
    await Promise.all([drain(db), drain(db)]);
    expect((await run('history')).runs).toMatchObject([
      { id: queued.run, inserted: 12_000, sources: { length: 2 } },
    ]);
    expect((await run('status', '--as-of', queued.run)).bars.series).toHaveLength(2);
    expect(await run('undo', queued.run)).toMatchObject({ rows: { removed: 12_000 }, problems: '' });

    await files(db, sources).done;
    await drain(db);
    expect(await db.one('select count(*) from minute_bars')).toBe(12_000);
  },
);

test('queued ranges are one run too, and are fetched again after its undo', { tags: 'slow' }, async () => {
  const reply = [
    { timestamp: Date.UTC(2024, 2, 4, 15) / 1000, open: 1, high: 2, low: 1, close: 2, volume: 5 },
  ];
  const [{ db }, api] = [await setUp(), await newEodhd({ '/intraday/A.US': reply, '/intraday/B.US': reply })];
  for (let round = 0; round < 2; round++) {
    const queued = await ranges(db, { symbol: ['A.US', 'B.US'], from: '2024-03-04', to: '2024-03-05' }).done;
    await drain(db, api.env);
    expect((await commandsOn(db)('undo', queued.run, '--source', 'eodhd:minute')).rows).toMatchObject({
      removed: 2,
    });
  }
});
