-- The table of the migrations, under the name that it has while it is filled.
create table minute_bars_next (
  symbol text collate "C" constraint minute_bars_symbol_not_null not null,
  ts timestamptz constraint minute_bars_ts_not_null not null,
  open double precision constraint minute_bars_open_not_null not null,
  high double precision constraint minute_bars_high_not_null not null,
  low double precision constraint minute_bars_low_not_null not null,
  close double precision constraint minute_bars_close_not_null not null,
  volume double precision,
  constraint minute_bars_pkey primary key (symbol, ts)
);
