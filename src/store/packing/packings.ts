import type { Client } from '../postgres/connection.js';

export type Packing = 'plain' | 'compact';

interface PackingSql {
  /** Files of sql/layout. The first makes `minute_bars_next`; the others run once that is `minute_bars`. */
  create: string;
  finish: string[];
  /** Copies the symbols from $1 to $2 out of the other packing. */
  fill: string;
  /** Gives each symbol and its number of bars, in order. */
  count: string;
  /** What the packing has besides `minute_bars`. */
  relations: string[];
  functions: string[];
}

export const PACKINGS: Record<Packing, PackingSql> = {
  plain: {
    create: 'plain-create',
    finish: ['plain-finish'],
    fill: 'insert into minute_bars_next select * from minute_bars where symbol between $1 and $2',
    count: 'select symbol, count(*) as bars from minute_bars group by 1 order by 1',
    relations: [],
    functions: [],
  },
  compact: {
    create: 'compact-create',
    finish: ['compact-edits', 'compact-finish'],
    // "offset 0" keeps the function from being called once for each column.
    fill: `insert into minute_days select (packed).* from (
        select barhaul_pack_day(symbol, day, array_agg(ts), array_agg(open), array_agg(high), array_agg(low),
          array_agg(close), array_agg(volume)) as packed
        from (
          select *, (ts at time zone 'UTC')::date as day from minute_bars
          where symbol between $1 and $2 order by symbol, day, ts
        ) bars
        group by symbol, day offset 0
      ) days`,
    count: `select symbol, sum(coalesce(cardinality(minutes), cardinality(stamps))) as bars
      from minute_days group by 1 order by 1`,
    relations: ['minute_days', 'minute_bars_by_day'],
    functions: ['barhaul_pack_day', 'barhaul_edit_day', 'barhaul_edit_bar'],
  },
};

export async function currentPacking(client: Client): Promise<Packing> {
  const { rows } = await client.query<{ packing: Packing }>(
    `select case relkind when 'v' then 'compact' else 'plain' end as packing
    from pg_class where oid = 'minute_bars'::regclass`,
  );
  return rows[0].packing;
}
