create or replace function minute_bars_between(symbol text, "from" timestamptz, "to" timestamptz)
returns table (symbol text, ts timestamptz, open float8, high float8, low float8, close float8, volume float8)
language sql stable parallel safe
begin atomic
  select bars.symbol, ts, open, high, low, close, volume from minute_bars_by_day bars
  where bars.symbol = $1 collate "C" and ts >= $2 and ts < $3
    and day >= ($2 at time zone 'UTC')::date and day < ($3 at time zone 'UTC');
end;

drop table minute_bars_former;

analyze minute_days (symbol, day);
