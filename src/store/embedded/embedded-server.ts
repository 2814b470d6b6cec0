import { existsSync, mkdtempSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { serverUrl } from './address.js';
import { makeServerFolder, serverFolder, socketPath } from './folders.js';
import { askKeeper, type KeeperOptions } from './keeper-client.js';
import type { Reply, Request } from './messages.js';
import { connectToKeeper, postgresListens } from './sockets.js';

/** One user's hold on an embedded server. */
export interface EmbeddedServer {
  url: string;
  /** Lets go. If nobody else needs the server, it has stopped by the time this resolves. */
  close(): Promise<void>;
}

/** Starts the server of a data folder, or joins the commands that are already using it. */
export function useServer(data: string, signal?: AbortSignal): Promise<EmbeddedServer> {
  return hold({ folder: makeServerFolder(data), signal });
}

/** A blank server with fsync off, whose files are removed when it is closed or this process ends. */
export function startThrowawayServer(signal?: AbortSignal): Promise<EmbeddedServer> {
  const folder = makeServerFolder(mkdtempSync(join(tmpdir(), 'barhaul-')));
  return hold({ folder, throwaway: true, signal });
}

/** Makes one request and lets go. */
export async function tellKeeper(data: string, request: Request, signal?: AbortSignal): Promise<Reply> {
  const { socket, reply } = await askKeeper(request, { folder: makeServerFolder(data), signal });
  await leave(socket);
  return reply;
}

/** True also while the server is starting or stopping. */
export async function isServerUp(data: string): Promise<boolean> {
  if (!existsSync(serverFolder(data))) return false;
  const path = socketPath(makeServerFolder(data));
  return (await connectToKeeper(path))?.destroy() !== undefined || postgresListens(path);
}

async function hold(options: KeeperOptions): Promise<EmbeddedServer> {
  const url = serverUrl(options.folder);
  let closing = false;
  const attach = async (): Promise<Socket> => {
    const { socket } = await askKeeper('use', options);
    // If the keeper is killed, a new one takes the server over. Should that fail, the queries will say so.
    return socket.unref().once('close', () => {
      if (!closing && !options.signal?.aborted) attached = attach().catch(() => undefined);
    });
  };
  let attached: Promise<Socket | undefined> = attach();
  await attached;
  return {
    url,
    async close() {
      closing = true;
      const socket = await attached;
      if (socket) await leave(socket);
    },
  };
}

async function leave(socket: Socket): Promise<void> {
  if (!socket.destroyed) await new Promise((resolve) => socket.ref().once('close', resolve).end());
}
