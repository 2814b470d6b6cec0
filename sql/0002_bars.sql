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

-- The ledger: what each source held when it was last loaded with these reading options.
create table loaded_files (
  source text not null,
  options_hash text not null,
  content_hash text not null,
  size bigint not null,
  -- While this stays the same, the content need not be hashed again.
  version text,
  rows_read bigint not null,
  rows_rejected bigint not null,
  first_ts timestamptz,
  last_ts timestamptz,
  -- How to go on if the file grows. A release ignores a format that it does not know, and reads the whole file.
  continuation jsonb,
  loaded_at timestamptz not null default clock_timestamp(),
  primary key (source, options_hash)
);
create index loaded_files_by_content on loaded_files (content_hash);
