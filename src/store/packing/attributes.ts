import type { Client, Database } from '../postgres/connection.js';
import { PACKINGS, type Packing } from './packings.js';
import { statementsFrom } from './statements.js';

const ROLE = `case grantee when 0 then 'public' else grantee::regrole::text end`;
const OPTION = `case when is_grantable then 'with grant option' end`;

/** Reads those of `minute_bars`, to give them to the objects of the packing that takes its place. */
export async function ownerGrantsAndComments(
  client: Client,
  packing: Packing,
): Promise<{ restore(): Promise<void> }> {
  const relations = ['minute_bars', ...PACKINGS[packing].relations];
  const owners = await statementsFrom(
    client,
    `select format('alter %s owner to %s', object, relowner::regrole) as statement
    from pg_class, (select 'table ' || unnest($1::text[]) union all select 'function ' || unnest($2::text[])) objects (object)
    where oid = 'minute_bars'::regclass`,
    [relations, PACKINGS[packing].functions],
  );
  const grants = await statementsFrom(
    client,
    `select format('grant %s on %s to %s %s', privilege_type, name, ${ROLE}, ${OPTION}) as statement
    from pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))), unnest($1::text[]) name
    where oid = 'minute_bars'::regclass
    union all
    select format('grant %s (%I) on minute_bars to %s %s', privilege_type, attname, ${ROLE}, ${OPTION})
    from pg_attribute, aclexplode(attacl) where attrelid = 'minute_bars'::regclass and not attisdropped`,
    [relations],
  );
  const comments = await statementsFrom(
    client,
    `select format('comment on %s is %L', coalesce('column minute_bars.' || quote_ident(attname), $1), description) as statement
    from pg_description left join pg_attribute on attrelid = objoid and attnum = objsubid
    where classoid = 'pg_class'::regclass and objoid = 'minute_bars'::regclass`,
    [`${packing === 'compact' ? 'view' : 'table'} minute_bars`],
  );
  return {
    async restore() {
      await client.query(owners);
      // Default privileges may have given the new objects more, or less, than the old one had.
      const revokes = await statementsFrom(
        client,
        `select distinct format('revoke all on %s from %s', oid::regclass, ${ROLE}) as statement
        from pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) where oid = any ($1::regclass[])`,
        [relations],
      );
      await client.query(revokes + grants + comments);
    },
  };
}

/** They are not given more, since the right to update a day is the right to change its bars. */
export async function rolesThatOnlyInsert(database: Database): Promise<string[]> {
  const rows = await database.query<{ role: string }>(
    `select ${ROLE} as role from pg_class, aclexplode(relacl) where oid = 'minute_days'::regclass
    group by grantee having bool_or(privilege_type = 'INSERT') and not bool_or(privilege_type = 'UPDATE') order by 1`,
  );
  return rows.map((row) => row.role);
}
