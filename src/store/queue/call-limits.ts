import type { Database } from '../postgres/connection.js';

// Every time here is the server's, so the hosts' clocks need not agree. The tables serve every vendor.

/** Takes the turn and gives 0 if it has come; otherwise gives the milliseconds until it may. */
export async function takeTurn(database: Database, vendor: string, gapMs: number): Promise<number> {
  const [{ waitMs }] = await database.query<{ waitMs: number }>(
    `with taken as (
       insert into eodhd_pace as pace (vendor, next_at) values ($2, clock_timestamp() + $1 * interval '1 ms')
       on conflict (vendor) do update set next_at = clock_timestamp() + $1 * interval '1 ms'
       where pace.next_at <= clock_timestamp() returning 1)
     select case when exists (select from taken) then 0
       else greatest(1, extract(epoch from (select next_at from eodhd_pace where vendor = $2) - clock_timestamp()) * 1000)
       end::float8 as "waitMs"`,
    [gapMs, vendor],
  );
  return waitMs;
}

export async function pauseTurns(database: Database, vendor: string, ms: number): Promise<void> {
  await database.query(
    `insert into eodhd_pace as pace (vendor, next_at) values ($2, clock_timestamp() + $1 * interval '1 ms')
     on conflict (vendor) do update set next_at = greatest(pace.next_at, excluded.next_at)`,
    [ms, vendor],
  );
}

/** False if the first `slots` are all held, or another worker got the free one first. */
export async function takeSlot(
  database: Database,
  vendor: string,
  ticket: string,
  slots: number,
  leaseMs: number,
): Promise<boolean> {
  const rows = await database.query(
    `insert into eodhd_slots as old (vendor, slot, ticket, held_until)
     select $4, slot, $1, now() + $3 * interval '1 ms'
     from generate_series(1, least($2, (select count(*) + 1 from eodhd_slots where vendor = $4))) slot
     where slot not in (select slot from eodhd_slots where vendor = $4 and held_until > now()) limit 1
     on conflict (vendor, slot) do update set ticket = excluded.ticket, held_until = excluded.held_until
     where old.held_until <= now() returning 1`,
    [ticket, slots, leaseMs, vendor],
  );
  return rows.length > 0;
}

export async function renewSlots(database: Database, tickets: string[], leaseMs: number): Promise<void> {
  await database.query(
    `update eodhd_slots set held_until = now() + $2 * interval '1 ms' where ticket = any($1)`,
    [tickets, leaseMs],
  );
}

export async function freeSlot(database: Database, ticket: string): Promise<void> {
  await database.query('delete from eodhd_slots where ticket = $1', [ticket]);
}

/** False, with nothing spent, if the batch would pass `most`. A negative cost is a refund. */
export async function spendCalls(
  database: Database,
  batch: string,
  cost: number,
  most: number,
): Promise<boolean> {
  const rows = await database.query(
    `insert into eodhd_spending as old select $1, $2::bigint where $2::bigint <= $3::float8
     on conflict (batch) do update set calls = old.calls + excluded.calls
     where old.calls + excluded.calls <= $3::float8 returning 1`,
    [batch, cost, most],
  );
  return rows.length > 0;
}

export async function callsSpent(database: Database, batch: string): Promise<number> {
  const rows = await database.query<{ calls: number }>('select calls from eodhd_spending where batch = $1', [
    batch,
  ]);
  return rows[0]?.calls ?? 0;
}
