-- A publication refuses updates and deletes on a table with no key, and these two have nulls in theirs.
alter table index_memberships replica identity full;
alter table rejected_rows replica identity full;

-- The function finds its tables wherever it is called from.
do $$
begin
  execute format('alter function members_on(text, date) set search_path = %s, pg_temp',
    (select relnamespace::regnamespace from pg_class where oid = 'index_stays'::regclass));
end $$;
