import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Staging } from '../../runtime/disk/staging.js';
import { messageOf, ServiceError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { dataFolder } from '../../store/embedded/folders.js';
import type { Database } from '../../store/postgres/connection.js';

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
  const [{ holdLock }, { lockOfCheckpoint, readCheckpoint, writeCheckpoint }] = await Promise.all([
    import('../../store/postgres/run-locks.js'),
    import('../../store/anomaly-checkpoints.js'),
  ]);
  let hasRival = false;
  if (!(await holdLock(run, database, lockOfCheckpoint(name), () => (hasRival = true)))) throw inUse(name);
  return {
    read: () => readCheckpoint(database, name),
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
  const staging = await explained(() => new Staging(folder, { isExclusive: true }));
  run.defer(() => staging.remove());
  if (staging.hasRival) throw inUse(name);
  return {
    read: () => explained(() => (existsSync(path) ? readFileSync(path, 'utf8') : undefined)),
    write: (state) => explained(() => staging.write(path, state)),
  };
}

function inUse(name: string): ServiceError {
  return new ServiceError(`Another barhaul is using the checkpoint ${name}. Wait for it to end.`);
}
