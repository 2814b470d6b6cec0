import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, ServiceError } from '../../runtime/errors.js';
import { borrowedAccount, pathFromInside } from './account.js';
import { loopbackAccess } from './address.js';
import { type Installation, prepareCluster } from './cluster.js';
import { CLUSTER, ON_WINDOWS, socketPath } from './folders.js';
import { readPidFile, removeStaleLocks } from './pid-file.js';
import { programsFolder } from './programs.js';
import { postgresListens } from './sockets.js';

const POLL_MS = 5;
const LONGEST_LOG_BYTES = 5_000_000;
/** The processes of a killed server take a moment to notice and leave. */
const OLD_SERVER_LINGERS = /pre-existing shared memory block|lock file "postmaster.pid" already exists/;
const LINGER_MS = 30_000;

/** The Postgres server of one folder: one that we started, or one left running by a keeper that was killed. */
export class Postmaster {
  private child?: ChildProcess;

  constructor(
    private readonly folder: string,
    private readonly throwaway: boolean,
  ) {}

  async isRunning(): Promise<boolean> {
    return this.child !== undefined || postgresListens(socketPath(this.folder));
  }

  /** Resolves when the server takes connections, however long its recovery from a crash may be. */
  async ensureReady(): Promise<void> {
    if (await this.becomesReady()) return;
    const { folder, throwaway } = this;
    const account = borrowedAccount();
    const installation = { folder, programs: programsFolder(account), account, throwaway };
    await prepareCluster(installation);
    const giveUpAt = Date.now() + LINGER_MS;
    for (;;) {
      removeStaleLocks(folder);
      const readLog = this.start(installation);
      if (await this.becomesReady()) return;
      const log = readLog();
      if (!OLD_SERVER_LINGERS.test(log) || Date.now() > giveUpAt) {
        throw new ServiceError(`The embedded Postgres in ${folder} did not start:\n${log}`);
      }
      await sleep(200);
    }
  }

  /** A fast shutdown: open transactions are rolled back, and the next start needs no recovery. */
  async stop(): Promise<void> {
    if (!(await this.isRunning())) return;
    const pid = this.child?.pid ?? readPidFile(this.folder)?.pid;
    if (!pid) return;
    if (ON_WINDOWS) {
      spawnSync(join(programsFolder(undefined), 'pg_ctl'), ['kill', 'INT', String(pid)], {
        windowsHide: true,
      });
    } else {
      try {
        process.kill(pid, 'SIGINT');
      } catch (error) {
        if (codeOf(error) !== 'ESRCH') throw error;
      }
    }
    while (await this.isRunning()) await sleep(POLL_MS);
  }

  private async becomesReady(): Promise<boolean> {
    while (await this.isRunning()) {
      const state = readPidFile(this.folder);
      if (state?.ready && (!this.child || state.pid === this.child.pid)) return true;
      await sleep(POLL_MS);
    }
    return false;
  }

  /** Returns a way to read the end of what this start has logged. */
  private start({ folder, programs, account }: Installation): () => string {
    const logFile = join(folder, 'server.log');
    const logSize = (): number => statSync(logFile, { throwIfNoEntry: false })?.size ?? 0;
    if (logSize() > LONGEST_LOG_BYTES) renameSync(logFile, `${logFile}.old`);
    const logStart = logSize();
    const log = openSync(logFile, 'a', 0o600);
    const cluster = join(folder, CLUSTER);
    // The socket lies in the cluster, named from inside it, so its path is never too long for the server.
    const access = ON_WINDOWS
      ? ['-h', '127.0.0.1', '-p', String(loopbackAccess(folder).port)]
      : ['-h', '', '-p', '5432', '-k', '.', '--unix_socket_permissions=0700'];
    let spawnFailure = '';
    this.child = spawn(join(programs, 'postgres'), ['-D', pathFromInside(cluster, account), ...access], {
      cwd: cluster,
      stdio: ['ignore', log, log],
      windowsHide: true,
      ...account,
    })
      .on('error', (error) => (spawnFailure = messageOf(error)))
      .on('close', () => (this.child = undefined));
    closeSync(log);
    return () =>
      spawnFailure ||
      readFileSync(logFile).subarray(logStart).toString().trim().split('\n').slice(-6).join('\n');
  }
}
