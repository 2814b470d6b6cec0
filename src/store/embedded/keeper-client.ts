import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import type { Socket } from 'node:net';
import { parse } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { abortable } from '../../runtime/abortable.js';
import { ServiceError } from '../../runtime/errors.js';
import { packageFile } from '../../runtime/package-file.js';
import { socketPath } from './folders.js';
import { receive, type Reply, type Request, send } from './messages.js';
import { connectToKeeper } from './sockets.js';

export interface KeeperOptions {
  /** The server's folder. */
  folder: string;
  throwaway?: boolean;
  signal?: AbortSignal;
}

type Answered = { socket: Socket; reply: Reply };

/** The server may outlive the command, so it gets none of its secrets, locale or PG* settings. */
const PASSED_ON = ['PATH', 'HOME', 'LD_LIBRARY_PATH', 'NIX_LD', 'NIX_LD_LIBRARY_PATH'];
const MOST_ATTEMPTS = 20;

/** Connects to the folder's keeper, starting one if need be. The server stays up while the socket is open. */
export async function askKeeper(request: Request, options: KeeperOptions): Promise<Answered> {
  const { folder, signal = new AbortController().signal } = options;
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const socket = await connectToKeeper(socketPath(folder));
    const answered = socket
      ? await converse(socket, request, signal)
      : await askNewKeeper(request, options, signal);
    if (answered) return answered;
    // That keeper was on its way out, or it lost the election.
    await sleep(randomInt(10 * 2 ** Math.min(attempt, 6)), undefined, { signal });
  }
  throw new ServiceError(
    `The embedded Postgres in ${folder} keeps ending as it starts. See server.log there.`,
  );
}

async function converse(
  socket: Socket,
  request: Request,
  signal: AbortSignal,
): Promise<Answered | undefined> {
  try {
    send(socket, request);
    const reply = await abortable(receive<Reply>(socket), signal);
    if (reply?.error) throw new ServiceError(reply.error);
    return reply && { socket, reply };
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

async function askNewKeeper(
  request: Request,
  { folder, throwaway }: KeeperOptions,
  signal: AbortSignal,
): Promise<Answered | undefined> {
  const env = Object.fromEntries(PASSED_ON.map((name) => [name, process.env[name]]));
  const args = [packageFile('dist/postgres-keeper.js'), folder, throwaway ? 'throwaway' : 'durable'];
  // Detached, so that Ctrl-C in this terminal does not reach a server that other commands use.
  const keeper = spawn(process.execPath, args, {
    cwd: parse(folder).root,
    env: { ...env, LC_ALL: 'C', TZ: 'UTC' },
    detached: true,
    windowsHide: true,
    stdio: ['pipe', 'ignore', 'pipe'],
  });
  let complaint = '';
  let ended = false;
  keeper.stderr.on('data', (text) => (complaint += text));
  keeper.on('error', (error) => (complaint += error.message)).on('close', () => (ended = true));
  try {
    while (!ended) {
      const socket = await connectToKeeper(socketPath(folder));
      // That may be a rival about to lose to ours, which would stop the server if we gave up on it now.
      const answered = socket && (await converse(socket, request, signal));
      if (answered) return answered;
      await sleep(5, undefined, { signal });
    }
    if (!complaint) return undefined;
    throw new ServiceError(
      `Cannot run the embedded Postgres in ${folder}: ${complaint.trim()}\nSet BARHAUL_DATA_DIR to a folder on a local disk, or set DATABASE_URL.`,
    );
  } finally {
    keeper.stdin.destroy();
    keeper.stderr.destroy();
    keeper.unref();
  }
}
