import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, renameSync, rmSync } from 'node:fs';
import { connect, type NetConnectOpts, type Server, type Socket } from 'node:net';
import { join } from 'node:path';
import { codeOf } from '../../runtime/errors.js';
import { loopbackAccess } from './address.js';
import { fingerprint, ON_WINDOWS, SOCKET } from './folders.js';

// In this file, `path` leads to the server's folder and is short enough for a socket.

const KEEPER_SOCKET = /^keeper-[0-9a-f]{12}$/;
const NOBODY_LISTENS = /^(ENOENT|ECONNREFUSED|ECONNRESET|ENOTDIR)$/;

/** A connection to the folder's keeper, if it has one. */
export async function connectToKeeper(path: string): Promise<Socket | undefined> {
  for (const address of keeperAddresses(path)) {
    const socket = await connectIfListening({ path: address });
    if (socket) return socket;
  }
  return undefined;
}

export async function postgresListens(path: string): Promise<boolean> {
  return listens(
    ON_WINDOWS ? { host: '127.0.0.1', port: loopbackAccess(path).port } : { path: join(path, SOCKET) },
  );
}

/**
 * Makes `server` the folder's only keeper, or returns false. Node has no file locks, but a listening socket
 * ends with its process too. Each candidate shows its socket first and looks for others after, so two cannot
 * both win; if both lose, their commands try again.
 */
export async function becomeKeeper(server: Server, path: string): Promise<boolean> {
  if (ON_WINDOWS) {
    const taken = (error: unknown): false | Promise<never> =>
      codeOf(error) === 'EADDRINUSE' ? false : Promise.reject(error);
    return once(server.listen(keeperAddresses(path)[0]), 'listening').then(() => true, taken);
  }
  const own = join(path, `keeper-${randomBytes(6).toString('hex')}`);
  // Until it listens it would look dead, so it takes its name afterwards.
  await once(server.listen(`${own}~`), 'listening');
  renameSync(`${own}~`, own);
  process.once('exit', () => rmSync(own, { force: true }));
  for (const other of keeperAddresses(path).filter((address) => address !== own)) {
    if (await listens({ path: other })) return false;
    rmSync(other, { force: true });
  }
  return true;
}

function keeperAddresses(path: string): string[] {
  if (ON_WINDOWS) return [`\\\\.\\pipe\\barhaul-${fingerprint(path.toLowerCase())}`];
  return readdirSync(path)
    .filter((name) => KEEPER_SOCKET.test(name))
    .map((name) => join(path, name));
}

async function listens(address: NetConnectOpts): Promise<boolean> {
  return (await connectIfListening(address))?.destroy() !== undefined;
}

async function connectIfListening(address: NetConnectOpts): Promise<Socket | undefined> {
  const socket = connect(address);
  try {
    await once(socket, 'connect');
  } catch (error) {
    if (NOBODY_LISTENS.test(codeOf(error) ?? '')) return undefined;
    throw error;
  }
  // A broken connection also closes, and that is what callers watch for.
  return socket.on('error', () => undefined);
}
