import { expect, test } from 'vitest';
import { barhaulJson } from '../../support/cli.js';
import { newFolder } from '../../support/folder.js';

test(
  'the limit on symbols holds for a whole file, not for each range of it',
  { tags: 'slow', timeout: 120_000 },
  async () => {
    const rows = Array.from({ length: 1_000_001 }, (_, index) => `S${index},2024-01-02,10,12,9,11,5\n`);
    const path = newFolder().write('all.csv', `symbol,date,open,high,low,close,volume\n${rows.join('')}`);
    expect(await barhaulJson(['inspect', path])).toMatchObject({
      code: 1,
      tables: [],
      errors: [{ message: expect.stringContaining('more than 1,000,000 symbols') }],
    });
  },
);
