import { expect, test } from 'vitest';
import { setUp } from '../../commands/history-support.js';

const HEADER = 'date,open,high,low,close,volume\n';
const DAYS = `${HEADER}2024-03-04,0,0,0,0,0\n2024-03-05,10,12,9,11,500\n`;

test(
  'fillers fail no load, also when the file is skipped or has grown; a cut repeat changes nothing',
  { tags: 'slow' },
  async () => {
    const { db, folder, run } = await setUp();
    const load = (content) => run('backfill', folder.write('AAA.csv', content), '--on-conflict', 'update');
    expect(await load(DAYS)).toMatchObject({ code: 0, rows: { inserted: 1, rejected: 1 } });
    expect(await load(DAYS)).toMatchObject({ code: 0, files: { skipped: 1 } });
    const grown = `${DAYS}2024-03-06,10,12,9,11,600\n`;
    expect(await load(grown)).toMatchObject({ code: 0, rows: { read: 1 } });
    expect(await load(`${grown}2024-03-06,10,12,9,11,6`)).toMatchObject({ code: 0 });
    expect(await db.one('select sum(volume)::int from daily_bars')).toBe(1100);
  },
);

test('equal files that are dated by their names are both loaded', async () => {
  const { folder, run } = await setUp();
  for (const day of ['04', '05']) {
    const file = folder.write(`2024-03-${day}.csv`, 'symbol,open,high,low,close\nAAA,10,12,9,11\n');
    expect(await run('backfill', file)).toMatchObject({ code: 0, rows: { inserted: 1 } });
  }
});
