-- Symbols that sync fetches beside the members of indices.
create table watched_symbols (
  symbol text primary key references instruments
);

alter table feed_fetches
  -- The latest bar that the vendor has given. What lies after it may only be late.
  add last_bar timestamptz,
  -- Gaps that backfill --gaps has asked for in vain.
  add unfillable tstzmultirange not null default '{}';

update feed_fetches fetches set last_bar = case feed
  when 'minute' then (select max(ts) from minute_bars where symbol = fetches.symbol)
  else (select max(ts) from intraday_bars where symbol = fetches.symbol and minutes = case feed when '5m' then 5 else 60 end)
end
where feed in ('minute', '5m', '1h');

-- Whoever may read or write the indices may do the same with the watch list.
do $$
declare
  given record;
begin
  for given in
    select case grantee when 0 then 'public' else grantee::regrole::text end as role,
      bool_or(privilege_type = 'INSERT') as may_write
    from pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
    where oid in ('indexes'::regclass, 'feed_fetches'::regclass) and privilege_type in ('SELECT', 'INSERT')
    group by grantee
  loop
    execute format('grant select on watched_symbols to %s', given.role);
    continue when not given.may_write;
    execute format('grant insert, update, delete on watched_symbols to %s', given.role);
  end loop;
end $$;
