import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';

/** All a command says to the keeper. `keep` and `release` are for `db start` and `db stop`. */
export type Request = 'use' | 'keep' | 'release';

/** The keeper's answer, once the server is ready or has failed to start. */
export interface Reply {
  error?: string;
  /** How many other commands are using the server. */
  others: number;
}

export function send(socket: Socket, message: Request | Reply): void {
  socket.write(`${JSON.stringify(message)}\n`);
}

/** The other side's one message, or undefined if it left without a word. */
export function receive<Message extends Request | Reply>(socket: Socket): Promise<Message | undefined> {
  return new Promise((resolve) => {
    createInterface({ input: socket })
      .once('line', (line) => resolve(JSON.parse(line) as Message))
      .on('error', () => resolve(undefined))
      .once('close', () => resolve(undefined));
  });
}
