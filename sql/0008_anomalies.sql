-- Results of different rules and bar lengths lie side by side. A daily bar's ts is its date's midnight in UTC.
create table anomalies (
  symbol text collate "C" not null,
  minutes integer not null,
  rule text collate "C" not null,
  ts timestamptz not null,
  close double precision not null,
  volume double precision,
  prev_close double precision,
  avg_volume double precision,
  price_change_pct double precision not null,
  volume_change_pct double precision not null,
  anomaly_type text not null,
  primary key (symbol, minutes, rule, ts)
);

-- Which stored bars each named checkpoint has examined. The state is JSON that names its own format.
create table anomaly_checkpoints (
  name text primary key,
  state text not null,
  saved_at timestamptz not null default now()
);
