-- These three tables may exist already, made for a Spark tutorial, with short varchar columns, fewer
-- columns and perhaps no keys. So a new database and such a one go through the same steps.

do $$ begin
  if to_regtype('tradinginstrumenttypeenum') is null then
    create type tradinginstrumenttypeenum as enum ('INDEX', 'STOCK', 'ETF', 'FUND', 'CURRENCY', 'CRYPTO', 'OTHER');
  end if;
end $$;
-- A value cannot be used in the transaction that adds it, so nothing below names one.
alter type tradinginstrumenttypeenum add value if not exists 'INDEX';
alter type tradinginstrumenttypeenum add value if not exists 'STOCK';
alter type tradinginstrumenttypeenum add value if not exists 'ETF';
alter type tradinginstrumenttypeenum add value if not exists 'FUND';
alter type tradinginstrumenttypeenum add value if not exists 'CURRENCY';
alter type tradinginstrumenttypeenum add value if not exists 'CRYPTO';
alter type tradinginstrumenttypeenum add value if not exists 'OTHER';

create table if not exists instruments (symbol text);
create table if not exists indexes (symbol text);
create table if not exists indexes_components (index_symbol text, component_symbol text);

alter table instruments
  add if not exists name text,
  add if not exists type tradinginstrumenttypeenum,
  add if not exists isin text,
  add if not exists sector text,
  add if not exists industry text;
alter table indexes_components add if not exists weight double precision;

-- No limit on lengths, and no value demanded where a vendor may give none.
do $$
declare
  existing record;
begin
  for existing in
    select attrelid::regclass as owner, attname, atttypid, attnotnull, wanted::regtype
    from pg_attribute
    join (values
      ('instruments', 'symbol', 'text'),
      ('instruments', 'name', 'text'),
      ('instruments', 'type', 'tradinginstrumenttypeenum'),
      ('instruments', 'isin', 'text'),
      ('instruments', 'sector', 'text'),
      ('instruments', 'industry', 'text'),
      ('indexes', 'symbol', 'text'),
      ('indexes_components', 'index_symbol', 'text'),
      ('indexes_components', 'component_symbol', 'text'),
      ('indexes_components', 'weight', 'float8')
    ) as ours (table_name, column_name, wanted) on attrelid = table_name::regclass and attname = column_name
  loop
    if existing.atttypid <> existing.wanted then
      execute format('alter table %1$s alter %2$I type %3$s using %2$I::text::%3$s', existing.owner, existing.attname, existing.wanted);
    end if;
    if existing.attnotnull and existing.attname not like '%symbol' then
      execute format('alter table %s alter %I drop not null', existing.owner, existing.attname);
    end if;
  end loop;
end $$;

-- Keys. Rows that are alike in every column become one; rows that differ stop the migration.
do $$
declare
  wanted record;
begin
  for wanted in
    select table_name::regclass as owner, key
    from (values
      ('instruments', array['symbol']),
      ('indexes', array['symbol']),
      ('indexes_components', array['index_symbol', 'component_symbol'])
    ) as ours (table_name, key)
  loop
    continue when exists (
      select from pg_constraint,
        lateral (select array_agg(attname::text) as names from pg_attribute where attrelid = conrelid and attnum = any (conkey)) as columns
      where conrelid = wanted.owner and contype in ('p', 'u') and not condeferrable and names @> wanted.key and names <@ wanted.key
    );
    execute format(
      'delete from %1$s where ctid in (
         select ctid from (select ctid, row_number() over (partition by whole::text) as nth from %1$s whole) as copies where nth > 1)',
      wanted.owner);
    execute format('alter table %s add %s (%s)',
      wanted.owner,
      case when exists (select from pg_constraint where conrelid = wanted.owner and contype = 'p') then 'unique' else 'primary key' end,
      array_to_string(wanted.key, ', '));
  end loop;
end $$;

-- References. A symbol that is referred to but missing gets a row of its own.
insert into instruments (symbol)
select symbol from indexes
union select index_symbol from indexes_components
union select component_symbol from indexes_components
except select symbol from instruments;

insert into indexes (symbol)
select index_symbol from indexes_components except select symbol from indexes;

do $$
declare
  wanted record;
begin
  for wanted in
    select table_name::regclass as owner, column_name, parent::regclass
    from (values
      ('indexes', 'symbol', 'instruments'),
      ('indexes_components', 'index_symbol', 'indexes'),
      ('indexes_components', 'component_symbol', 'instruments')
    ) as ours (table_name, column_name, parent)
  loop
    continue when exists (
      select from pg_constraint join pg_attribute on attrelid = conrelid and conkey = array[attnum]
      where conrelid = wanted.owner and confrelid = wanted.parent and attname = wanted.column_name
    );
    execute format('alter table %s add foreign key (%I) references %s (symbol)', wanted.owner, wanted.column_name, wanted.parent);
  end loop;
end $$;
