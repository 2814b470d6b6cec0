import { randomBytes, randomInt } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../../runtime/errors.js';
import { CLUSTER, ON_WINDOWS, socketPath } from './folders.js';

export const SUPERUSER = 'barhaul';
export const PASSWORD_FILE = 'password';

/** A URL that psql and node-postgres both accept. It stays the same from one start to the next. */
export function serverUrl(folder: string): string {
  // Naming the port and sslmode keeps PGPORT and PGSSLMODE, meant for other servers, from applying.
  if (ON_WINDOWS) {
    const { port, password } = loopbackAccess(folder);
    return `postgresql://${SUPERUSER}:${password}@127.0.0.1:${port}/postgres?sslmode=disable`;
  }
  const host = encodeURIComponent(join(socketPath(folder), CLUSTER)).replaceAll('%2F', '/');
  return `postgresql://${SUPERUSER}@localhost:5432/postgres?host=${host}&sslmode=disable`;
}

/** Node cannot use a Unix socket on Windows, so there the server has a port and a password, each chosen once. */
export function loopbackAccess(folder: string): { port: number; password: string } {
  return {
    port: Number(chosenOnce(join(folder, 'port'), String(randomInt(20_000, 32_000)))),
    password: chosenOnce(join(folder, PASSWORD_FILE), randomBytes(24).toString('hex')),
  };
}

function chosenOnce(file: string, proposal: string): string {
  try {
    writeFileSync(file, proposal, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  return readFileSync(file, 'utf8').trim();
}
