// libpq's target_session_attrs, which picks the primary or a standby among a URL's hosts.
import type pg from 'pg';
import { UsageError } from '../../runtime/errors.js';
import { quoted } from '../../runtime/text.js';

const CONDITIONS = {
  any: 'true',
  'read-write': "current_setting('transaction_read_only') = 'off'",
  'read-only': "current_setting('transaction_read_only') = 'on'",
  primary: 'not pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
  'prefer-standby': 'pg_is_in_recovery()',
};

export type ServerRole = keyof typeof CONDITIONS;

export function roleOf(text: string): ServerRole {
  if (Object.hasOwn(CONDITIONS, text)) return text as ServerRole;
  throw new UsageError(
    `The target_session_attrs ${quoted(text)} is not one of ${Object.keys(CONDITIONS).join(', ')}.`,
  );
}

export async function hasRole(client: pg.ClientBase, role: ServerRole): Promise<boolean> {
  return role === 'any' || (await client.query(`select where ${CONDITIONS[role]}`)).rowCount === 1;
}
