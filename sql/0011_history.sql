-- One row. Loads lock this table in one mode and undos in another, so that their transactions take turns.
create table bar_history (
  only_row boolean primary key default true check (only_row),
  -- What happened before this time is not known: there was no history yet, or it has been pruned.
  since timestamptz not null,
  -- Earlier runs stored their bars without a history.
  first_run integer not null
);
insert into bar_history (since, first_run)
select
  case when exists (select from minute_bars) or exists (select from intraday_bars) or exists (select from daily_bars)
    then clock_timestamp() else '-infinity' end,
  (select coalesce(max(id), 0) + 1 from runs);

-- Where a run's bars came from: a file, a feed, a topic, an undo. Rows of `runs` may be deleted, so none is referred to.
create table bar_sources (
  id integer primary key generated always as identity,
  run integer not null,
  name text not null,
  options jsonb not null,
  content_hash text,
  -- Of a file's first bytes, which a longer copy of it shares.
  head_hash text,
  -- For an undo: the sources that it takes back, and whether it got to the end.
  undoes integer[],
  is_finished boolean not null default false,
  created_at timestamptz not null default clock_timestamp()
);
create index bar_sources_by_run on bar_sources (run);
create index bar_sources_by_name on bar_sources using hash (name);
create index bar_sources_by_head on bar_sources (head_hash);

-- What one write did to one series, committed with its bars. For any bar, `id` gives the order of its changes.
create table bar_changes (
  id bigint generated always as identity,
  first_ts timestamptz not null,
  last_ts timestamptz not null,
  -- They differ where a stream has added to the row.
  began_at timestamptz not null,
  changed_at timestamptz not null,
  run integer not null,
  minutes integer not null,
  inserted integer not null,
  updated integer not null,
  removed integer not null,
  symbol text collate "C" not null,
  sources int4multirange not null,
  -- Those of them that overwrote or removed a bar.
  overwriters integer[],
  -- The bars' times and their former values, in a packed form that names its own format.
  events bytea not null,
  primary key (symbol, minutes, id)
);
alter table bar_changes alter events set storage external;
create index bar_changes_by_run on bar_changes (run);
create index bar_changes_that_disturb on bar_changes (id) where overwriters is not null;

-- The rows of other tables that a rename, or the undo of one, removed or added.
create table moved_rows (
  id bigint primary key generated always as identity,
  source integer not null,
  table_name text not null,
  is_added boolean not null,
  content jsonb not null
);
create index moved_rows_by_source on moved_rows (source);

-- What tells whether loading a file again would change anything. All are null for a load from before history.
alter table loaded_files
  add run integer,
  add source_id integer,
  -- The last change that had overwritten or removed bars when the file was loaded.
  add seen bigint,
  -- Null for a file of many series.
  add series text[];

-- Whoever may read or write bars may do the same with their history, and every writer now records its run.
do $$
declare
  given record;
begin
  for given in
    select case grantee when 0 then 'public' else grantee::regrole::text end as role,
      bool_or(privilege_type = 'INSERT') as may_write
    from pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
    where oid in ('minute_bars'::regclass, 'intraday_bars'::regclass, 'daily_bars'::regclass)
      and privilege_type in ('SELECT', 'INSERT')
    group by grantee
  loop
    execute format('grant select on bar_history, bar_sources, bar_changes, moved_rows to %s', given.role);
    continue when not given.may_write;
    execute format('grant insert, update, delete on bar_history, bar_sources, bar_changes, moved_rows to %s', given.role);
    execute format('grant select, insert, update on runs to %s', given.role);
    execute format('grant usage on sequence %s to %s', pg_get_serial_sequence('runs', 'id'), given.role);
  end loop;
end $$;
