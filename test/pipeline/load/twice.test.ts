import { expect, test } from 'vitest';
import { backfillFiles } from '../../../src/commands/backfill/backfill-files.js';
import { Run } from '../../../src/runtime/run.js';
import { setUp } from '../../commands/history-support.js';

test('reading a file again does not lift the guard against storing it twice', async () => {
  const { db, folder, run } = await setUp();
  const rows = [30, 31, 32].map((minute) => `2024-03-04 09:${minute}:00,10,12,9,11,5\n`);
  const path = folder.write('AAA.csv', `time,open,high,low,close,volume\n${rows.join('')}`);
  await run('backfill', path, '--tz', 'UTC');
  const again = new Run({}, { DATABASE_URL: db.url }, { write() {} });
  const options = { reading: { tz: 'America/New_York' }, force: true, allowsTwice: false };
  await again.attempt(() => backfillFiles(again, [path], options));
  await again.end();
  expect(again.errors).toMatchObject([{ message: expect.stringContaining('barhaul backfill --force') }]);
  expect(await db.one('select count(*) from minute_bars')).toBe(3);
});
