-- The ledger and the workers' shared limits are kept for each vendor. The tables keep their released names.
alter table feed_fetches
  add vendor text not null default 'eodhd',
  drop constraint feed_fetches_pkey,
  add primary key (feed, symbol, vendor);

alter table eodhd_pace
  add vendor text not null default 'eodhd',
  drop constraint eodhd_pace_pkey,
  add primary key (vendor);

alter table eodhd_slots
  add vendor text not null default 'eodhd',
  drop constraint eodhd_slots_pkey,
  add primary key (vendor, slot);
