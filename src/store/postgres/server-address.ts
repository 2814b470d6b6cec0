import pg from 'pg';
import { codeOf, messageOf, ServiceError, UsageError } from '../../runtime/errors.js';

/** An @ beyond the host means that a password's / ? or # has cut the URL in the wrong place. */
const MISPLACED_AT = /^[^/]*\/\/[^/?#]*[/?#][^=]*@/;
const REMEDIES: Record<string, string> = {
  '28P01': 'Check the user and password in DATABASE_URL.',
  '28000': "Check the user in DATABASE_URL, and the server's pg_hba.conf.",
  '3D000': 'Create that database, or correct its name in DATABASE_URL.',
  '53300': 'Run the command again when the server has a connection to spare.',
};

/** Checks a database URL, and says where it leads in words that hold no password. */
export function serverAddress(url: string): string {
  let cause = '';
  if (/^postgres(ql)?:\/\//i.test(url) && !MISPLACED_AT.test(url)) {
    try {
      const { host, port, database } = new pg.Client(url);
      return `the database "${database}" at ${host}:${port}`;
    } catch (error) {
      // Such as a certificate file that cannot be read.
      if (error instanceof Error && 'syscall' in error) cause = ` (${error.message})`;
    }
  }
  throw new UsageError(
    `DATABASE_URL cannot be used${cause}. Write it as postgres://USER:PASSWORD@HOST:5432/DATABASE, with any / ? # or % in the password percent-encoded.`,
  );
}

export function cannotConnect(address: string, error: unknown): ServiceError {
  // The driver's words for a server that wants a password when the URL has none.
  const noPassword = /client password must be/.test(messageOf(error));
  const cause = noPassword ? 'it asks for a password' : messageOf(error);
  const remedy =
    REMEDIES[noPassword ? '28P01' : (codeOf(error) ?? '')] ??
    'Check that the server is running and that DATABASE_URL is right.';
  return new ServiceError(`Cannot connect to ${address}: ${cause}. ${remedy}`, { cause: error });
}
