import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from '../../db/connection.js';
import { dataFolder } from '../../db/embedded/folders.js';
import { messageOf, ServiceError } from '../../errors.js';
import type { Run } from '../../run/run.js';
import { Staging, syncFile, syncFolder } from '../../sinks/staging.js';

/** Where a checkpoint is kept. This run has it to itself until it ends. */
export interface CheckpointStore {
  read(): Promise<string | undefined>;
  /** All or nothing. */
  write(state: string): Promise<void>;
}

export async function checkpointInDatabase(
  run: Run,
  database: Database,
  name: string,
): Promise<CheckpointStore> {
  const [{ SessionLock }, { lockOfCheckpoint, readCheckpoint, writeCheckpoint }] = await Promise.all([
    import('../../db/session-lock.js'),
    import('../../db/anomaly-checkpoints.js'),
  ]);
  let hasRival = false;
  const lock = new SessionLock(database.url, lockOfCheckpoint(name), () => (hasRival = true));
  run.defer(() => lock.release());
  if (!(await lock.take(run.signal))) throw inUse(name);
  return {
    read: () => readCheckpoint(database, name, run.signal),
    write: (state) => (hasRival ? Promise.reject(inUse(name)) : writeCheckpoint(database, name, state)),
  };
}

export async function checkpointInDataFolder(run: Run, name: string): Promise<CheckpointStore> {
  const folder = join(dataFolder(run.settings), 'checkpoints', name);
  const path = join(folder, 'anomalies.json');
  const explained = async <T>(step: () => T | Promise<T>): Promise<T> => {
    try {
      return await step();
    } catch (error) {
      throw new ServiceError(
        `Cannot keep the checkpoint in ${folder}: ${messageOf(error)}. Set BARHAUL_DATA_DIR to a folder of your own.`,
        { cause: error },
      );
    }
  };
  const staging = await explained(() => new Staging(folder));
  run.defer(() => staging.remove());
  if (staging.hasRival) throw inUse(name);
  return {
    read: () => explained(() => (existsSync(path) ? readFileSync(path, 'utf8') : undefined)),
    write: (state) =>
      explained(async () => {
        const staged = staging.newPath();
        writeFileSync(staged, state);
        await syncFile(staged);
        renameSync(staged, path);
        await syncFolder(folder);
      }),
  };
}

function inUse(name: string): ServiceError {
  return new ServiceError(`Another barhaul is using the checkpoint ${name}. Wait for it to end.`);
}
