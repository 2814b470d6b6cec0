// A process of its own that runs the embedded server for as long as some command is connected to it.
// The kernel closes a command's connection however the command ends, so no server is left behind.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { messageOf } from '../../runtime/errors.js';
import { socketPath } from './folders.js';
import { receive, type Request, send } from './messages.js';
import { Postmaster } from './postmaster.js';
import { becomeKeeper } from './sockets.js';

const HEALTH_CHECK_MS = 1000;

const [folder, lifetime] = process.argv.slice(2);
const throwaway = lifetime === 'throwaway';
/** Left by `db start`. It is a file so that it outlasts a keeper that is killed. */
const keptMark = join(folder, 'kept');
const postmaster = new Postmaster(folder, throwaway);
const commands = new Set<Socket>();
/** The command that started this process holds its standard input open until it has connected. */
let starterWaits = true;
let elected = false;
/** Steps run one at a time, the first being the election. */
let steps: Promise<void> = Promise.resolve();

function enqueue(step: () => Promise<void>): void {
  steps = steps.then(step).catch(async (error) => {
    const reply = { error: messageOf(error), others: 0 };
    // Only the starter, if it has yet to connect, reads standard error.
    process.stderr.write(reply.error);
    for (const socket of commands) send(socket, reply);
    if (elected) await postmaster.stop().catch(() => undefined);
    exit(1);
  });
}

async function elect(): Promise<void> {
  const server = createServer({ allowHalfOpen: true }, (socket) => void serve(socket));
  elected = await becomeKeeper(server, socketPath(folder));
  if (!elected) process.exit(0);
  if (!(await postmaster.isRunning())) rmSync(keptMark, { force: true });
}

async function serve(socket: Socket): Promise<void> {
  const gone = new Promise((resolve) => socket.on('error', resolve).on('end', resolve));
  const request = await receive<Request>(socket);
  if (request) {
    commands.add(socket);
    enqueue(() => answer(socket, request));
    await gone;
    commands.delete(socket);
    enqueue(settle);
  }
  // The last command hears the end only when the server has stopped.
  enqueue(async () => void socket.destroy());
}

async function answer(socket: Socket, request: Request): Promise<void> {
  if (request === 'release') rmSync(keptMark, { force: true });
  else await postmaster.ensureReady();
  if (request === 'keep') writeFileSync(keptMark, '');
  send(socket, { others: commands.size - 1 });
}

/** Stops a server that nobody needs. */
async function settle(): Promise<void> {
  const awaited = (): boolean => commands.size > 0 || starterWaits;
  if (awaited() || (existsSync(keptMark) && (await postmaster.isRunning()))) return;
  await postmaster.stop();
  if (!awaited()) exit(0);
}

/** Commands wait for a lost connection to come back, so a server that dies under them is started again. */
async function checkHealth(): Promise<void> {
  await (commands.size > 0 ? postmaster.ensureReady() : settle());
  setTimeout(() => enqueue(checkHealth), HEALTH_CHECK_MS);
}

function exit(code: number): never {
  if (throwaway && elected) {
    const path = socketPath(folder);
    for (const made of [dirname(folder), path]) rmSync(made, { recursive: true, force: true });
  }
  process.exit(code);
}

enqueue(elect);
setTimeout(() => enqueue(checkHealth), HEALTH_CHECK_MS);
process.stderr.on('error', () => undefined);
process.stdin.resume().on('close', () => {
  starterWaits = false;
  enqueue(settle);
});
for (const signal of ['SIGTERM', 'SIGINT']) {
  process.on(signal, () => enqueue(() => postmaster.stop().then(() => exit(0))));
}
