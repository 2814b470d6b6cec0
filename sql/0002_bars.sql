-- Bars have no foreign key on symbol: checking it for every row doubles the time of a load.
-- The "C" collation makes the key's comparisons plain byte comparisons.
create table minute_bars (
  symbol text collate "C" not null,
  ts timestamptz not null,
  open double precision not null,
  high double precision not null,
  low double precision not null,
  close double precision not null,
  volume double precision,
  primary key (symbol, ts)
);

create table intraday_bars (
  symbol text collate "C" not null,
  minutes integer not null,
  ts timestamptz not null,
  open double precision not null,
  high double precision not null,
  low double precision not null,
  close double precision not null,
  volume double precision,
  primary key (symbol, minutes, ts)
);

create table daily_bars (
  symbol text collate "C" not null,
  date date not null,
  open double precision not null,
  high double precision not null,
  low double precision not null,
  close double precision not null,
  volume double precision,
  adjusted_close double precision,
  primary key (symbol, date)
);

create table rejected_rows (
  source text not null,
  line bigint,
  reason text not null,
  raw text not null,
  rejected_at timestamptz not null default now()
);
-- Reading a source again records nothing twice.
create unique index rejected_rows_once on rejected_rows (md5(source), coalesce(line, 0), md5(raw));
