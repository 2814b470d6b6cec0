-- What a stream's checkpoint knows this database by. A change of layout gives minute_bars another oid.
alter table bar_history add identity oid;
update bar_history set identity = 'minute_bars'::regclass::oid;

-- One symbol's bars from a time up to, but not including, another. Each layout has its own body, in sql/layout.
-- The names in an atomic body are bound now, so the caller's search_path does not matter and the planner can inline it.
create function minute_bars_between(symbol text, "from" timestamptz, "to" timestamptz)
returns table (symbol text, ts timestamptz, open float8, high float8, low float8, close float8, volume float8)
language sql stable parallel safe
begin atomic
  select bars.symbol, ts, open, high, low, close, volume from minute_bars bars
  where bars.symbol = $1 collate "C" and ts >= $2 and ts < $3;
end;
