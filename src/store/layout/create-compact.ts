import type { Client } from '../postgres/connection.js';
import { createNext, swapInNext } from './swap.js';

/** Turns a plain database without minute bars compact. */
export async function createCompactLayout(client: Client): Promise<void> {
  await client.query('begin');
  await createNext(client, 'compact');
  await swapInNext(client, 'compact');
  await client.query('commit');
}
