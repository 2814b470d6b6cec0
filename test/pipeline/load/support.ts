import { expect } from 'vitest';
import { barhaulJson } from '../../support/cli.js';

/** Runs backfill, and checks that every row read is accounted for. */
export async function backfill(db, ...args) {
  const summary = await barhaulJson(['backfill', ...args], { db });
  const { read, ...fates } = summary.rows;
  expect(Object.values(fates).reduce((sum, count) => sum + count, 0)).toBe(read);
  return summary;
}
