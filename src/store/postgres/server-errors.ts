import pg from 'pg';
import { BarhaulError, codeOf, messageOf, ServiceError } from '../../runtime/errors.js';

const LOST_CONNECTION_CODE =
  /^(08...|57P0[1235]|53300|ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|ENOENT|EHOSTUNREACH|EAI_AGAIN)$/;
const LOST_CONNECTION_TEXT =
  /Connection terminated|connection error|not queryable|timeout exceeded when trying/i;
/** PgBouncer gives all its errors one code. */
const POOLER_IS_FULL = /no more connections allowed|max_\w+_conn|query_wait_timeout/;
const BAD_CERTIFICATE = /CERT|UNABLE_TO_(VERIFY|GET)/;

const lift = (setting: string): string =>
  `That is the ${setting} of the server or the role. Raise it, or lift it with "alter role NAME set ${setting} = 0", and run the command again.`;

/** By SQLSTATE. */
const REMEDIES: Record<string, string> = {
  '22P05': "Give barhaul a database that was created with encoding 'UTF8'.",
  '25006': 'This connection is read-only. Give DATABASE_URL the primary server, and a role that may write.',
  '25P03': lift('idle_in_transaction_session_timeout'),
  '25P04': lift('transaction_timeout'),
  '28P01': 'Check the user and password in DATABASE_URL.',
  '28000': "Check the user and sslmode in DATABASE_URL, and the server's pg_hba.conf.",
  '3D000': 'Create that database, or correct its name in DATABASE_URL.',
  '42501': 'Connect as a role that has this right; docs/hosting.md lists the grants.',
  '53100': 'Free some space on its disk, then run the command again.',
  '53300':
    "That is a connection limit: the server's max_connections, or the role's or the database's own. Raise it, " +
    'close other connections, or give --workers 1; barhaul needs 3 at least.',
  '53400': 'Raise that setting, such as temp_file_limit, for this role, and run the command again.',
  '55P03': lift('lock_timeout'),
  '57014': lift('statement_timeout'),
};

export function isLostConnection(error: unknown): boolean {
  // The pooler has waited longer already than we would.
  if (error instanceof BarhaulError || /query_wait_timeout/.test(messageOf(error))) return false;
  return LOST_CONNECTION_CODE.test(codeOf(error) ?? '') || LOST_CONNECTION_TEXT.test(messageOf(error));
}

export function isConnectionLimit(error: unknown): boolean {
  return codeOf(error) === '53300' || POOLER_IS_FULL.test(messageOf(error));
}

export function remedyFor(error: unknown): string | undefined {
  const [code = '', message] = [codeOf(error), messageOf(error)];
  // A cancelled statement has the code of one that took too long.
  if (/user request|COPY from stdin failed/.test(message)) return undefined;
  if (POOLER_IS_FULL.test(message))
    return "That is the pooler's connection limit. Raise its max_client_conn or pool size, or give --workers 1; barhaul needs 3 at least.";
  if (BAD_CERTIFICATE.test(code))
    return "Give the certificate of the server's authority as sslrootcert=FILE in DATABASE_URL, and as the host a name that the server's certificate has.";
  // Any setting's limit has this code, and a hint names the setting.
  return (code === '53400' && (error as pg.DatabaseError).hint) || REMEDIES[code];
}

/** Says that Postgres is the one speaking, and keeps its SQLSTATE as the code. */
export function explained(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError)) return error;
  const message = `The database said: ${error.message}. ${remedyFor(error) ?? ''}`.trimEnd();
  return Object.assign(new ServiceError(message, { cause: error }), { code: error.code });
}

export function lostForGood(error: unknown): ServiceError {
  const advice = remedyFor(error) ?? 'Finished work is kept; run the command again once the server is back.';
  return new ServiceError(`Lost the database connection (${messageOf(error)}). ${advice}`, { cause: error });
}

export function cannotConnect(address: string, error: unknown): ServiceError {
  const remedy = remedyFor(error) ?? 'Check that the server is running and that DATABASE_URL is right.';
  return new ServiceError(`Cannot connect to ${address}: ${messageOf(error)}. ${remedy}`, { cause: error });
}
