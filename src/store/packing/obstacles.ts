import { UsageError } from '../../runtime/errors.js';
import type { Client } from '../postgres/connection.js';
import { PACKINGS, type Packing } from './packings.js';

const COLUMNS: Record<string, string[]> = {
  minute_bars: [
    'symbol text',
    'ts timestamp with time zone',
    ...typed('double precision', 'open high low close volume'),
  ],
  minute_days: [
    'symbol text',
    'day date',
    'minutes smallint[]',
    'stamps timestamp with time zone[]',
    'scale double precision',
    ...typed('integer[]', 'open high low close volume'),
    ...typed('double precision[]', 'exact_open exact_high exact_low exact_close exact_volume'),
  ],
};

/** $1 names the packing's relations, $2 its functions, and $3 the columns of its table. */
const OBSTACLES = `
  with ours as (select * from pg_class where oid = any ($1::regclass[])),
  stored as (select * from ours where relkind = 'r'),
  functions as (
    select oid, proname from pg_proc
    where pronamespace = (select relnamespace from stored) and proname = any ($2::name[] || 'minute_bars_between'::name)
  ),
  keys as (
    select pg_constraint.oid from pg_constraint join stored on stored.oid = conrelid
    where pg_get_constraintdef(pg_constraint.oid) in ('PRIMARY KEY (symbol, ts)', 'PRIMARY KEY (symbol, day)')
  ),
  columns as (
    select pg_attribute.*, relname, attname || ' ' || format_type(atttypid, atttypmod) as definition
    from pg_attribute join stored on stored.oid = attrelid where attnum > 0 and not attisdropped
  ),
  dropped (class, id) as (
    select 'pg_class'::regclass, oid from ours
    union all select 'pg_type'::regclass, unnest(array[pg_type.oid, typarray]) from pg_type join ours on reltype = pg_type.oid
    union all select 'pg_constraint'::regclass, oid from keys
    union all select 'pg_proc'::regclass, oid from functions where proname <> 'minute_bars_between'
  )
  select coalesce(pg_describe_object('pg_class'::regclass, viewed.oid, 0), pg_describe_object(classid, objid, objsubid)) as name
  from pg_depend join dropped on (refclassid, refobjid) = (class, id)
  left join pg_rewrite rule on (classid, objid) = ('pg_rewrite'::regclass, rule.oid) and rulename = '_RETURN'
  left join pg_class viewed on viewed.oid = ev_class
  where deptype <> 'i' and (classid, objid) not in (
    select * from dropped
    union all select 'pg_proc'::regclass, oid from functions
    union all select 'pg_constraint'::regclass, oid from pg_constraint where contype = 'n'
    union all select 'pg_trigger'::regclass, oid from pg_trigger where tgname = 'barhaul_edit_bar'
  )
  and (
    viewed.oid in (select oid from ours)
    -- A view of minute_bars is defined again, if this role may do that.
    or viewed.relkind = 'v' and viewed.relpersistence <> 't' and pg_has_role(viewed.relowner, 'usage')
      and (refclassid, refobjid) = ('pg_class'::regclass, 'minute_bars'::regclass) and refobjsubid >= 0
  ) is not true
  union select format('column %I of %I', attname, relname) from columns
  where definition <> all ($3::text[])
    or attnotnull <> (attname in ('symbol', 'ts', 'day') or relname = 'minute_bars' and attname <> 'volume')
    or attname = 'symbol' and attcollation <> '"C"'::regcollation
    -- Postgres 17.12 keeps an option of its own there too.
    or array_to_string(attoptions, ' ') like '%n_distinct%' or relname = 'minute_bars' and attstattarget >= 0
  union select format('the missing column %s', split_part(wanted, ' ', 1)) from unnest($3::text[]) wanted
  where split_part(wanted, ' ', 1) not in (select attname from columns)
  union select format('the missing primary key of %I', relname) from stored where not exists (select from keys)
  union select format('publication %I', pubname) from pg_publication_tables join stored on tablename = relname
  where schemaname = current_schema
  union select format('the parent table %s', inhparent::regclass) from pg_inherits join stored on inhrelid = stored.oid
  union select format('the comment on %s', pg_describe_object(classoid, objoid, objsubid)) from pg_description
  where (classoid, objoid) in (select * from dropped union all select 'pg_class'::regclass, indexrelid from pg_index join stored on indrelid = stored.oid)
    and (classoid, objoid) <> ('pg_class'::regclass, 'minute_bars'::regclass)
  union select format('the grant of %s on %I, but not on minute_bars, to %s', privilege_type, relname,
    case grantee when 0 then 'public' else grantee::regrole::text end)
  from ours, aclexplode(relacl)
  where grantee <> relowner and (grantee, privilege_type) not in (
    select grantee, privilege_type from ours, aclexplode(relacl) where relname = 'minute_bars')
  union select format('the grants on column %I of minute_days', attname) from columns
  where relname = 'minute_days' and attacl is not null
  union select format('%s of %I', setting, relname) from ours, lateral (values
    ('the row security', relrowsecurity or relforcerowsecurity),
    ('the replica identity', relkind = 'r' and relreplident <> 'd'),
    ('the tablespace', reltablespace <> 0),
    ('the unlogged storage', relpersistence = 'u'),
    ('the options ' || array_to_string(reloptions, ', '), relname <> 'minute_days' and reloptions is not null)
  ) settings (setting, is_set) where is_set
  order by 1`;

/** Throws if a conversion from this packing would lose anything of the user's, or may not be done. */
export async function refuseObstacles(client: Client, from: Packing): Promise<void> {
  const kind = await specialKind(client);
  if (kind)
    throw new UsageError(`minute_bars is a ${kind}, which barhaul leaves as it is. Nothing was changed.`);
  const { relations, functions } = PACKINGS[from];
  const { rows } = await client.query<{ name: string }>(OBSTACLES, [
    ['minute_bars', ...relations],
    functions,
    COLUMNS[from === 'plain' ? 'minute_bars' : 'minute_days'],
  ]);
  if (rows.length === 0) return;
  throw new UsageError(
    `Nothing was changed, because the other layout cannot keep: ${rows.map((row) => row.name).join('; ')}. Remove or undo each, and run the command again.`,
  );
}

/** What `minute_bars` is, if a user has spread it over other tables. */
export async function specialKind(client: Client): Promise<'hypertable' | 'partitioned table' | undefined> {
  const { rows } = await client.query<{ isPartitioned: boolean; hasTimescale: boolean }>(
    `select relkind = 'p' as "isPartitioned", exists (select from pg_extension where extname = 'timescaledb') as "hasTimescale"
    from pg_class where oid = 'minute_bars'::regclass`,
  );
  if (rows[0].isPartitioned) return 'partitioned table';
  if (!rows[0].hasTimescale) return undefined;
  const { rowCount } = await client.query(
    `select from timescaledb_information.hypertables
    where hypertable_name = 'minute_bars' and format('%I.%I', hypertable_schema, hypertable_name) = (
      select format('%s.minute_bars', relnamespace::regnamespace) from pg_class where oid = 'minute_bars'::regclass)`,
  );
  return rowCount ? 'hypertable' : undefined;
}

function typed(type: string, names: string): string[] {
  return names.split(' ').map((name) => `${name} ${type}`);
}
