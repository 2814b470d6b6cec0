alter table instruments
  add if not exists description text,
  add if not exists logo_url text,
  add if not exists currency text,
  add if not exists is_delisted boolean,
  add if not exists delisted_on date;

-- Snapshots, dated by the day in UTC on which they were fetched.
create table financial_ratios (
  symbol text not null,
  date date not null,
  most_recent_quarter date,
  market_cap double precision,
  enterprise_value double precision,
  ebitda double precision,
  revenue_ttm double precision,
  pe_ratio double precision,
  forward_pe double precision,
  peg_ratio double precision,
  price_to_sales double precision,
  price_to_book double precision,
  earnings_per_share double precision,
  book_value_per_share double precision,
  dividend_yield double precision,
  profit_margin double precision,
  operating_margin double precision,
  return_on_assets double precision,
  return_on_equity double precision,
  target_price double precision,
  primary key (symbol, date)
);

create table analyst_ratings (
  symbol text not null,
  date date not null,
  rating double precision,
  target_price double precision,
  strong_buy integer,
  buy integer,
  hold integer,
  sell integer,
  strong_sell integer,
  primary key (symbol, date)
);

create table dividends (
  symbol text collate "C" not null,
  ex_date date not null,
  -- A special dividend can share its day with a regular one.
  ordinal integer not null default 1,
  -- As paid. Null where the vendor gives only the adjusted amount and the splits are not known.
  amount double precision,
  adjusted_amount double precision,
  currency text,
  period text,
  declaration_date date,
  record_date date,
  payment_date date,
  primary key (symbol, ex_date, ordinal)
);

create table news (
  symbol text not null,
  -- The vendor gives no id. This is a hash of the link or, without one, of the time and title.
  article text not null,
  published_at timestamptz not null,
  title text,
  content text,
  link text,
  symbols text[] not null,
  tags text[] not null,
  polarity double precision,
  negative double precision,
  neutral double precision,
  positive double precision,
  primary key (symbol, article)
);
create index news_by_time on news (symbol, published_at);

-- The ledger of EODHD's feeds. A row changes in the same transaction as the data that it stands for.
create table feed_fetches (
  feed text not null,
  symbol text not null,
  fetched_at timestamptz not null,
  -- Of the latest reply. 'unknown' is a symbol that the vendor does not know.
  outcome text not null check (outcome in ('complete', 'empty', 'partial', 'unknown')),
  -- Where sync began this series; it fills every gap from here on.
  since timestamptz,
  -- Fetched in full, and old enough not to be corrected any more.
  covered tstzmultirange not null default '{}',
  -- Where stored bars with other values were kept.
  conflicting tstzmultirange not null default '{}',
  -- What sync has paid for on the day of fetched_at, final or not.
  asked tstzmultirange not null default '{}',
  primary key (feed, symbol)
);

-- Splits and dividends that the stored adjusted closes may not reflect yet.
create table pending_adjustments (
  symbol text not null,
  date date not null,
  -- The history was fetched again, but did not reach this date.
  tried boolean not null default false,
  primary key (symbol, date)
);
