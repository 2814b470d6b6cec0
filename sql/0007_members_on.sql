-- The days, in UTC, that each index's history reaches. Dates that do not apply are null.
create view index_coverage as
select
  symbol as index_symbol,
  least(vendor_from, observed_from) as known_from,
  observed_from,
  (last_observed_at at time zone 'UTC')::date as observed_to
from indexes
cross join lateral (
  select
    min(coalesce(start_date, end_date - 1)) filter (where source = 'vendor') as vendor_from,
    least(
      min(start_date) filter (where source = 'observed'),
      (first_observed_at at time zone 'UTC')::date
    ) as observed_from
  from index_memberships
  where index_symbol = indexes.symbol
) history;

-- The one place that settles who answers: each stay with the days for which it counts. The vendor's count until
-- the first observation, and one without a start counts from the first day of which anything is known.
create view index_stays as
select
  index_symbol, component_symbol, start_date, end_date, source,
  daterange(start_date, end_date)
    * case source when 'vendor' then daterange(known_from, observed_from) else '(,)' end as days
from index_memberships
join index_coverage using (index_symbol)
union all
-- Members in adopted tables have no history until their first sync.
select index_symbol, component_symbol, null, null, 'adopted', daterange((now() at time zone 'UTC')::date, null)
from indexes_components
join index_coverage using (index_symbol)
where known_from is null;

create function members_on(of_index text, on_date date default (now() at time zone 'UTC')::date)
returns table (symbol text, name text, start_date date, end_date date, source text)
language plpgsql stable strict as $$
begin
  return query
    select distinct on (stay.component_symbol collate "C")
      stay.component_symbol, instrument.name, stay.start_date, stay.end_date, stay.source
    from index_stays stay
    join instruments instrument on instrument.symbol = stay.component_symbol
    where stay.index_symbol = of_index and stay.days @> on_date
    order by stay.component_symbol collate "C", stay.start_date;
  if not found then
    raise warning 'No member of % on % is known. See index_coverage.', of_index, on_date;
  end if;
end $$;
