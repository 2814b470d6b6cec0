import { columnOf, INTRADAY_VALUES } from '../../market/bar-values.js';
import { ServiceError } from '../../runtime/errors.js';
import { quoted } from '../../runtime/text.js';
import type { Client } from '../postgres/connection.js';
import { NO_TRANSACTION_TIMEOUT } from '../postgres/fixed-settings.js';
import { refuseObstacles } from './obstacles.js';
import { currentPacking, PACKINGS, type Packing } from './packings.js';
import { createNext, swapInNext } from './swap.js';

export interface ConversionWatcher {
  /** Called before the wait for other commands' transactions. */
  waiting(): void;
  /** `done` of the `total` bars have been copied and checked. */
  copied(done: number, total: number): void;
}

interface Batch {
  first: string;
  last: string;
  bars: number;
}

/** Small enough for progress to move, and for the server to notice soon that the command was killed. */
const BATCH_BARS = 100_000;

/** The search path makes a view's definition read back as it was, and puts new objects beside minute_bars. */
const SETTINGS = `set local statement_timeout = 0; set local jit = off; set local work_mem = '64MB';
  ${NO_TRANSACTION_TIMEOUT};
  select set_config('search_path', relnamespace::regnamespace::text, true) from pg_class where oid = 'minute_bars'::regclass`;

const bitsOf = (bars: string): string =>
  INTRADAY_VALUES.map((name) => `float8send(${bars}.${columnOf(name)})`).join(', ');

const COMPARE = `select count(*) as bars, count(*) filter (where (${bitsOf('was')}) is distinct from (${bitsOf('copy')})) as differing
  from (select * from minute_bars where symbol between $1 and $2) was
  full join (select * from minute_bars_next where symbol between $1 and $2) copy using (symbol, ts)`;

/** Changes the packing, within the client's transaction. Gives the number of bars, or nothing if that was the packing already. */
export async function convertPacking(
  client: Client,
  to: Packing,
  watcher: ConversionWatcher,
): Promise<number | undefined> {
  const from = await currentPacking(client);
  if (from === to) return undefined;
  await client.query(SETTINGS);
  await refuseOtherRoles(client);
  watcher.waiting();
  // Every command's transaction on bars begins with a lock on this table. Other sessions may go on reading.
  await client.query('lock table bar_history in access exclusive mode');
  if ((await currentPacking(client)) === to) return undefined;
  await client.query('lock table minute_bars in exclusive mode');
  await refuseObstacles(client, from);

  const batches = await batchesOf(client, from);
  const total = batches.reduce((sum, batch) => sum + batch.bars, 0);
  await createNext(client, to);
  let done = 0;
  for (const batch of batches) {
    watcher.copied(done, total);
    await copyAndCheck(client, to, batch);
    done += batch.bars;
  }
  watcher.copied(done, total);
  // A view or a grant can be added under the lock above.
  await refuseObstacles(client, from);
  await swapInNext(client, to);

  return total;
}

async function refuseOtherRoles(client: Client): Promise<void> {
  const { rows } = await client.query<{ owner: string }>(
    `select relowner::regrole::text as owner from pg_class
    where oid = 'minute_bars'::regclass and not pg_has_role(relowner, 'usage')`,
  );
  if (rows.length > 0)
    throw new ServiceError(
      `Only the owner of minute_bars may change its layout. Connect as ${rows[0].owner}.`,
    );
}

async function batchesOf(client: Client, packing: Packing): Promise<Batch[]> {
  const { rows } = await client.query<{ symbol: string; bars: number }>(PACKINGS[packing].count);
  const batches: Batch[] = [];
  for (const { symbol, bars } of rows) {
    const open = batches.at(-1);
    if (open && open.bars + bars <= BATCH_BARS) Object.assign(open, { last: symbol, bars: open.bars + bars });
    else batches.push({ first: symbol, last: symbol, bars });
  }
  return batches;
}

async function copyAndCheck(client: Client, to: Packing, { first, last, bars }: Batch): Promise<void> {
  await client.query(PACKINGS[to].fill, [first, last]);
  const { rows } = await client.query<{ bars: number; differing: number }>(COMPARE, [first, last]);
  if (rows[0].differing > 0 || rows[0].bars !== bars) {
    throw new ServiceError(
      `The copy of the bars from ${quoted(first)} to ${quoted(last)} differs from the original, so nothing was changed. Please report this.`,
    );
  }
}
