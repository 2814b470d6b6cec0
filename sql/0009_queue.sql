-- What the workers of a queue share. The jobs themselves are pg-boss's, in the schema barhaul_queue, which is made
-- when the queue is first used. Unlogged tables hold what the workers renew within seconds of a crash.

create unlogged table queue_workers (
  id uuid primary key,
  host text not null,
  pid integer not null,
  queues text[] not null,
  alive_until timestamptz not null
);

-- One row: the instant before which no worker may send a request to EODHD.
create unlogged table eodhd_pace (
  only_row boolean primary key default true check (only_row),
  next_at timestamptz not null
);

-- A row for each request under way.
create unlogged table eodhd_slots (
  slot integer primary key,
  ticket uuid not null,
  held_until timestamptz not null
);

-- The API calls that the jobs of each queued backfill have spent.
create table eodhd_spending (
  batch uuid primary key,
  calls bigint not null
);
