create type tradinginstrumenttypeenum as enum ('INDEX', 'STOCK', 'ETF', 'FUND', 'CURRENCY', 'CRYPTO', 'OTHER');

create table instruments (
  symbol text primary key,
  name text,
  type tradinginstrumenttypeenum,
  isin text,
  sector text,
  industry text
);

create table indexes (symbol text primary key references instruments);

create table indexes_components (
  index_symbol text not null references indexes,
  component_symbol text not null references instruments,
  weight double precision,
  primary key (index_symbol, component_symbol)
);
