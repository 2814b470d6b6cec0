-- Null until a sync succeeds. Observed memberships say nothing of the days outside these two.
alter table indexes
  add column first_observed_at timestamptz,
  add column last_observed_at timestamptz;

-- A member from start_date up to, but not on, end_date. The two are equal for one that came and went in a day.
create table index_memberships (
  index_symbol text not null references indexes on delete cascade,
  component_symbol text not null references instruments,
  start_date date,
  end_date date,
  source text not null check (source in ('observed', 'vendor')),
  check (end_date >= start_date),
  -- The vendor does not always know when a member joined.
  check (start_date is not null or source = 'vendor'),
  unique (index_symbol, component_symbol, source, start_date)
);

create unique index index_memberships_one_open on index_memberships (index_symbol, component_symbol)
  where end_date is null and source = 'observed';
