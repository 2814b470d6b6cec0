-- @schema@ stands for the schema of barhaul's tables.

-- A symbol's bars of one UTC day: one or more, in time order. Times, prices and volume each take the small form
-- if that holds them bit for bit, and leave the other form null.
create table minute_days (
  symbol text collate "C" not null,
  day date not null,
  -- Whole minutes into the day, or else `stamps`.
  minutes smallint[] compression pglz,
  stamps timestamptz[] compression pglz,
  -- A power of ten. A price is its integer divided by this, or else is in the exact_ column.
  scale double precision,
  open integer[] compression pglz,
  high integer[] compression pglz,
  low integer[] compression pglz,
  close integer[] compression pglz,
  -- Both forms are null if no bar has a volume. Only exact_volume may hold nulls.
  volume integer[] compression pglz,
  exact_open float8[] compression pglz,
  exact_high float8[] compression pglz,
  exact_low float8[] compression pglz,
  exact_close float8[] compression pglz,
  exact_volume float8[] compression pglz,
  primary key (symbol, day)
) with (
  -- A stream rewrites today's rows all day, so the waste does not depend on the table's size, and nor must its removal.
  autovacuum_vacuum_scale_factor = 0,
  autovacuum_vacuum_threshold = 500,
  toast.autovacuum_vacuum_scale_factor = 0,
  toast.autovacuum_vacuum_threshold = 500
);

-- No query looks into the arrays, and sampling them is slow.
alter table minute_days
  alter minutes set statistics 0, alter stamps set statistics 0,
  alter open set statistics 0, alter high set statistics 0, alter low set statistics 0, alter close set statistics 0,
  alter volume set statistics 0, alter exact_volume set statistics 0,
  alter exact_open set statistics 0, alter exact_high set statistics 0,
  alter exact_low set statistics 0, alter exact_close set statistics 0;

-- A condition on `day` spares the unpacking of other days. An interval of hours ignores the session's time zone.
create view minute_bars_by_day as
select
  symbol,
  day,
  coalesce(
    bar.stamp,
    timestamptz '2000-01-01 00:00Z' + (day - date '2000-01-01') * interval '24 hours' + bar.minute * interval '1 minute'
  ) as ts,
  coalesce(bar.open / scale, bar.exact_open) as open,
  coalesce(bar.high / scale, bar.exact_high) as high,
  coalesce(bar.low / scale, bar.exact_low) as low,
  coalesce(bar.close / scale, bar.exact_close) as close,
  coalesce(bar.volume, bar.exact_volume) as volume
from minute_days
cross join lateral (
  select unnest(minutes) as minute, unnest(stamps) as stamp,
    unnest(open) as open, unnest(high) as high, unnest(low) as low, unnest(close) as close, unnest(volume) as volume,
    unnest(exact_open) as exact_open, unnest(exact_high) as exact_high, unnest(exact_low) as exact_low,
    unnest(exact_close) as exact_close, unnest(exact_volume) as exact_volume
) bar;

create view minute_bars_next as select symbol, ts, open, high, low, close, volume from minute_bars_by_day;

-- The arrays are one day's bars in time order.
create function barhaul_pack_day(
  symbol text, day date, stamps timestamptz[], opens float8[], highs float8[], lows float8[], closes float8[], volumes float8[]
) returns minute_days language plpgsql immutable set search_path = pg_catalog, pg_temp as $$
declare
  midnight constant timestamptz := day::timestamp at time zone 'UTC';
  prices constant float8[] := opens || highs || lows || closes;
  bars constant integer := cardinality(stamps);
  -- It equals 0, so only its bytes tell it apart.
  minus_zero constant bytea := float8send('-0');
  packed @schema@.minute_days;
  scale float8;
  units integer[];
begin
  packed.symbol := symbol;
  packed.day := day;

  if isfinite(day) then
    packed.minutes := array(select floor(date_part('epoch', ts - midnight) / 60) from (select unnest(stamps) as ts) bar);
  end if;
  if stamps <> array(select midnight + unnest(packed.minutes) * interval '1 minute') then
    packed.minutes := null;
    packed.stamps := stamps;
  end if;

  foreach scale in array '{1,1e1,1e2,1e3,1e4,1e5,1e6,1e7,1e8,1e9}'::float8[] loop
    continue when exists (
      select from (select unnest(prices) as price) bar
      where case
        when price = 0 then float8send(price) = minus_zero
        when abs(price) <= 2147483647 / scale then round(price * scale) / scale <> price
        else true
      end
    );
    packed.scale := scale;
    exit;
  end loop;
  if packed.scale is null then
    packed.exact_open := opens;
    packed.exact_high := highs;
    packed.exact_low := lows;
    packed.exact_close := closes;
  else
    units := array(select round(unnest(prices) * packed.scale));
    packed.open := units[: bars];
    packed.high := units[bars + 1 : 2 * bars];
    packed.low := units[2 * bars + 1 : 3 * bars];
    packed.close := units[3 * bars + 1 :];
  end if;

  if not exists (
    select from (select unnest(volumes) as volume) bar
    where case
      when volume = 0 then float8send(volume) = minus_zero
      when abs(volume) <= 2147483647 then round(volume) <> volume
      else true
    end
  ) then
    packed.volume := volumes;
  elsif array_remove(volumes, null) <> '{}' then
    packed.exact_volume := volumes;
  end if;
  return packed;
end $$;
