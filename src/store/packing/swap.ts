import { readFileSync } from 'node:fs';
import { packageFile } from '../../runtime/package-file.js';
import type { Client } from '../postgres/connection.js';
import { ownerGrantsAndComments } from './attributes.js';
import { PACKINGS, type Packing } from './packings.js';
import { statementsFrom } from './statements.js';

/** Makes the packing's empty tables beside those in use, with `minute_bars_next` for its `minute_bars`. */
export function createNext(client: Client, packing: Packing): Promise<void> {
  return runFile(client, PACKINGS[packing].create);
}

/** Puts `minute_bars_next` in the place of `minute_bars`, and drops the former packing. It needs a transaction. */
export async function swapInNext(client: Client, packing: Packing): Promise<void> {
  // A view follows a renamed table, so each is defined again. That leaves its owner, grants and dependents.
  const views = await statementsFrom(
    client,
    `select format('create or replace view %s %s as %s', oid::regclass,
      'with (' || array_to_string(reloptions, ', ') || ')', pg_get_viewdef(oid)) as statement
    from pg_class
    where relkind = 'v' and oid <> 'minute_bars'::regclass and oid in (
      select ev_class from pg_rewrite join pg_depend on classid = 'pg_rewrite'::regclass and objid = pg_rewrite.oid
      where refclassid = 'pg_class'::regclass and refobjid = 'minute_bars'::regclass)
    order by oid`,
  );
  // Their readers lock them before the table. Doing the same avoids a deadlock.
  await client.query(views);
  await client.query('lock table minute_bars in access exclusive mode');
  const attributes = await ownerGrantsAndComments(client, packing);
  await client.query(`alter table minute_bars rename to minute_bars_former;
    alter table minute_bars_next rename to minute_bars; ${views}`);
  for (const file of PACKINGS[packing].finish) await runFile(client, file);
  await attributes.restore();
}

async function runFile(client: Client, name: string): Promise<void> {
  const { rows } = await client.query<{ schema: string }>('select quote_ident(current_schema) as schema');
  const sql = readFileSync(packageFile(`sql/layout/${name}.sql`), 'utf8');
  await client.query(sql.replaceAll('@schema@', () => rows[0].schema));
}
