create or replace function minute_bars_between(symbol text, "from" timestamptz, "to" timestamptz)
returns table (symbol text, ts timestamptz, open float8, high float8, low float8, close float8, volume float8)
language sql stable parallel safe
begin atomic
  select bars.symbol, ts, open, high, low, close, volume from minute_bars bars
  where bars.symbol = $1 collate "C" and ts >= $2 and ts < $3;
end;

drop function barhaul_edit_day, barhaul_pack_day;
drop view minute_bars_former, minute_bars_by_day;
drop function barhaul_edit_bar;
drop table minute_days;

analyze minute_bars;
