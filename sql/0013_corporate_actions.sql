-- The file that a row came from. A sync neither changes nor removes such a row.
alter table splits add from_file text;
alter table dividends add from_file text;

-- A ticker that seems to have passed to another company. Its feeds stop while `instruments` has the old ISIN.
create table identity_changes (
  symbol text primary key,
  -- A rename moves the row to another symbol and leaves this, which ends the stop.
  ticker text not null,
  old_isin text not null,
  new_isin text not null,
  reason text not null
);

-- Changes of ticker as EODHD lists them. They are facts about tickers, so a rename leaves them.
create table symbol_changes (
  old_symbol text not null,
  new_symbol text not null,
  effective date not null,
  company_name text,
  primary key (old_symbol, new_symbol, effective)
);

-- Daily bars in today's shares. A source that gives an adjusted close has adjusted the volume too.
create view adjusted_daily_bars as
select
  bars.symbol,
  date,
  coalesce(open * old_shares / new_shares, open) as open,
  coalesce(high * old_shares / new_shares, high) as high,
  coalesce(low * old_shares / new_shares, low) as low,
  coalesce(close * old_shares / new_shares, close) as close,
  case when adjusted_close is null then coalesce(volume * new_shares / old_shares, volume) else volume end as volume,
  adjusted_close
from daily_bars bars
left join (
  select
    symbol,
    lead(date, 1, '-infinity') over latest_first as since,
    date as until,
    barhaul_product(new_shares) over latest_first as new_shares,
    barhaul_product(old_shares) over latest_first as old_shares
  from splits
  where date::timestamp at time zone exchange_zone(symbol) <= now()
  window latest_first as (partition by symbol order by date desc)
) periods on periods.symbol = bars.symbol and date >= since and date < until;

-- What a share was paid on each ex-date, in the unit of its prices. Null if that is not known.
create view dividends_by_day as
select symbol, ex_date, case when count(amount) = count(*) then sum(amount order by ordinal) end as amount
from (
  select paid.symbol, ex_date, ordinal,
    amount * case
      when (paid.currency, quoted.currency) in (('GBP', 'GBX'), ('GBP', 'GBp'), ('ZAR', 'ZAC'), ('ZAR', 'ZAc'), ('ILS', 'ILA')) then 100
      when upper(paid.currency) <> upper(quoted.currency) then null
      else 1
    end as amount
  from dividends paid left join instruments quoted on quoted.symbol = paid.symbol collate "default"
) converted
group by symbol, ex_date;

-- What prices before the ex-date are multiplied by. A dividend is paid on the shares of its own day, so a split since
-- the previous close counts.
create view daily_dividend_factors as
select paid.symbol, ex_date, 1 - amount / nullif(greatest(previous.close, 0) * shares.ratio, 0) as factor
from dividends_by_day paid
cross join lateral (
  select date, close from daily_bars where symbol = paid.symbol and date < ex_date order by date desc limit 1
) previous
cross join lateral (
  select coalesce(barhaul_product(old_shares / new_shares order by date), 1) as ratio from splits
  where symbol = paid.symbol and date <= ex_date and date > previous.date
) shares
where exists (select from daily_bars where symbol = paid.symbol and date >= ex_date);

create view minute_dividend_factors as
select paid.symbol, ex_date, ex_date::timestamp at time zone exchange_zone(paid.symbol) as starts, 1 - amount / nullif(greatest(previous.close, 0) * shares.ratio, 0) as factor
from dividends_by_day paid
cross join lateral (
  select ts, close from minute_bars where symbol = paid.symbol and ts < ex_date::timestamp at time zone exchange_zone(paid.symbol) order by ts desc limit 1
) previous
cross join lateral (
  select coalesce(barhaul_product(old_shares / new_shares order by date), 1) as ratio from splits
  where symbol = paid.symbol and date <= ex_date and date::timestamp at time zone exchange_zone(paid.symbol) > previous.ts
) shares
where exists (select from minute_bars where symbol = paid.symbol and ts >= ex_date::timestamp at time zone exchange_zone(paid.symbol));

create view total_return_daily_bars as
select
  bars.symbol,
  date,
  open * coalesce(factor, 1) as open,
  high * coalesce(factor, 1) as high,
  low * coalesce(factor, 1) as low,
  close * coalesce(factor, 1) as close,
  volume,
  adjusted_close
from adjusted_daily_bars bars
left join (
  select symbol, lead(ex_date, 1, '-infinity') over latest_first as since, ex_date as until,
    barhaul_product(factor) over latest_first as factor
  from daily_dividend_factors where factor > 0
  window latest_first as (partition by symbol order by ex_date desc)
) periods on periods.symbol = bars.symbol and date >= since and date < until;

create view total_return_minute_bars as
select
  bars.symbol,
  ts,
  open * coalesce(factor, 1) as open,
  high * coalesce(factor, 1) as high,
  low * coalesce(factor, 1) as low,
  close * coalesce(factor, 1) as close,
  volume
from adjusted_minute_bars bars
left join (
  select symbol, lead(starts, 1, '-infinity') over latest_first as since, starts as until,
    barhaul_product(factor) over latest_first as factor
  from minute_dividend_factors where factor > 0
  window latest_first as (partition by symbol order by starts desc)
) periods on periods.symbol = bars.symbol and ts >= since and ts < until;

-- Whoever may read or write bars may do the same with the new tables. A view goes to those who may read all it shows.
do $$
declare
  given record;
begin
  for given in
    select case grantee when 0 then 'public' else grantee::regrole::text end as role,
      bool_or(privilege_type = 'INSERT') as may_write,
      count(distinct oid) filter (where privilege_type = 'SELECT') = 5 as reads_all
    from pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
    where privilege_type in ('SELECT', 'INSERT') and (
      oid in ('minute_bars'::regclass, 'daily_bars'::regclass)
      or privilege_type = 'SELECT' and oid in ('splits'::regclass, 'dividends'::regclass, 'instruments'::regclass))
    group by grantee
    having bool_or(oid in ('minute_bars'::regclass, 'daily_bars'::regclass))
  loop
    execute format('grant select on identity_changes, symbol_changes to %s', given.role);
    if given.reads_all then
      execute format('grant select on adjusted_daily_bars, dividends_by_day, daily_dividend_factors, minute_dividend_factors,
        total_return_daily_bars, total_return_minute_bars to %s', given.role);
    end if;
    continue when not given.may_write;
    execute format('grant insert, update, delete on identity_changes, symbol_changes to %s', given.role);
  end loop;
end $$;
