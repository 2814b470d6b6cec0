-- Adds Tokyo and CME. The zones are those of src/market/exchanges.ts; a test compares the two.
create or replace function exchange_zone(symbol text) returns text language sql immutable parallel safe as $$
  select coalesce(min(zone), 'UTC')
  from (values
    ('America/New_York', '{US,NYSE,NASDAQ,AMEX,ARCA,NYSEARCA,NYSEMKT,BATS,IEX,XNYS,XNAS}'),
    ('Asia/Kolkata', '{NSE,NS,XNSE,BSE,BO,XBOM}'),
    ('America/Toronto', '{TO,V,NEO}'),
    ('America/Chicago', '{CME,XCME}'),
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
    ('Asia/Tokyo', '{T}'),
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
