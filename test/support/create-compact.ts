import { createNext, swapInNext } from '../../src/store/packing/swap.js';

/** Turns a plain database without minute bars compact. */
export async function createCompactLayout(client) {
  await client.query('begin');
  await createNext(client, 'compact');
  await swapInNext(client, 'compact');
  await client.query('commit');
}
