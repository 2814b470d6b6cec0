-- `date` is the first day of trading in the new shares: 4-for-1 is 4 new shares for 1 old one.
create table splits (
  symbol text collate "C" not null,
  date date not null,
  new_shares double precision not null check (new_shares > 0 and new_shares < 'infinity'),
  old_shares double precision not null check (old_shares > 0 and old_shares < 'infinity'),
  primary key (symbol, date)
);

-- The same zones as src/market/calendar/exchanges.ts; a test compares the two.
create function exchange_zone(symbol text) returns text language sql immutable parallel safe as $$
  select coalesce(min(zone), 'UTC')
  from (values
    ('America/New_York', '{US,NYSE,NASDAQ,AMEX,ARCA,NYSEARCA,NYSEMKT,BATS,IEX,XNYS,XNAS}'),
    ('Asia/Kolkata', '{NSE,NS,XNSE,BSE,BO,XBOM}'),
    ('America/Toronto', '{TO,V,NEO}'),
    ('America/Mexico_City', '{MX}'),
    ('America/Sao_Paulo', '{SA}'),
    ('America/Argentina/Buenos_Aires', '{BA}'),
    ('America/Santiago', '{SN}'),
    ('Europe/London', '{LSE}'),
    ('Europe/Dublin', '{IR}'),
    ('Europe/Lisbon', '{LS}'),
    ('Europe/Berlin', '{XETRA,F,BE,DU,HA,HM,MU,STU}'),
    ('Europe/Paris', '{PA}'),
    ('Europe/Amsterdam', '{AS}'),
    ('Europe/Brussels', '{BR}'),
    ('Europe/Rome', '{MI}'),
    ('Europe/Madrid', '{MC}'),
    ('Europe/Zurich', '{SW}'),
    ('Europe/Vienna', '{VI}'),
    ('Europe/Stockholm', '{ST}'),
    ('Europe/Oslo', '{OL}'),
    ('Europe/Copenhagen', '{CO}'),
    ('Europe/Helsinki', '{HE}'),
    ('Europe/Warsaw', '{WAR}'),
    ('Europe/Istanbul', '{IS}'),
    ('Asia/Jerusalem', '{TA}'),
    ('Africa/Johannesburg', '{JSE}'),
    ('Asia/Hong_Kong', '{HK}'),
    ('Asia/Shanghai', '{SHG,SHE}'),
    ('Asia/Taipei', '{TW,TWO}'),
    ('Asia/Seoul', '{KO,KQ}'),
    ('Asia/Kuala_Lumpur', '{KLSE}'),
    ('Asia/Jakarta', '{JK}'),
    ('Asia/Bangkok', '{BK}'),
    ('Australia/Sydney', '{AU}')
  ) as zones (zone, suffixes)
  where upper(substring(symbol from '.[.]([^.]*)$')) = any (suffixes::text[])
$$;

-- exp(sum(ln(x))) would make 4 times 7 into 27.999999999999996.
create aggregate barhaul_product (double precision) (sfunc = float8mul, stype = double precision, parallel = safe);

-- Minute bars in today's shares. A split that is only announced does not count yet.
create view adjusted_minute_bars as
select
  bars.symbol,
  ts,
  coalesce(open * old_shares / new_shares, open) as open,
  coalesce(high * old_shares / new_shares, high) as high,
  coalesce(low * old_shares / new_shares, low) as low,
  coalesce(close * old_shares / new_shares, close) as close,
  coalesce(volume * new_shares / old_shares, volume) as volume
from minute_bars bars
left join (
  select
    symbol,
    lead(starts, 1, '-infinity') over latest_first as since,
    starts as until,
    barhaul_product(new_shares) over latest_first as new_shares,
    barhaul_product(old_shares) over latest_first as old_shares
  from (select *, date::timestamp at time zone exchange_zone(symbol) as starts from splits) dated
  where starts <= now()
  window latest_first as (partition by symbol order by date desc)
) periods on periods.symbol = bars.symbol and ts >= since and ts < until;
