import type { Command } from 'commander';
import { registerAnomalies } from './anomalies/command.js';
import { registerBackfill } from './backfill/command.js';
import { registerCompare } from './compare/command.js';
import { registerDb } from './db/command.js';
import { registerDemo } from './demo/command.js';
import { registerExport } from './export/command.js';
import type { Execute } from './flags/options.js';
import { registerHistory, registerRename, registerUndo } from './history/command.js';
import { registerInspect } from './inspect/command.js';
import { registerMembers } from './members/command.js';
import { registerReport } from './report/command.js';
import { registerSql } from './sql/command.js';
import { registerStatus } from './status/command.js';
import { registerSync } from './sync/command.js';
import { registerTicks } from './ticks/command.js';
import { registerValidate } from './validate/command.js';
import { registerWindows } from './windows/command.js';
import { registerWorker } from './worker/command.js';

/** Every command with its flags. Each imports its job only when it runs, which keeps --help quick. */
export function addCommands(program: Command, executeJob: Execute): Command {
  let command: Command;
  program.hook('preAction', (_, chosen) => void (command = chosen));
  const execute: Execute = (flags, job) =>
    executeJob(flags, async (run) => {
      if (command.args.length > 0 && command.options.some(({ long }) => long === '--symbol-pattern'))
        await (await import('./flags/options-from-files.js')).applyOptionsFiles(command);
      await job(run);
    });

  for (const register of [
    registerSync,
    registerBackfill,
    registerValidate,
    registerCompare,
    registerHistory,
    registerUndo,
    registerRename,
    registerInspect,
    registerExport,
    registerAnomalies,
    registerWindows,
    registerTicks,
    registerMembers,
    registerStatus,
    registerReport,
    registerSql,
    registerDb,
    registerWorker,
    registerDemo,
  ])
    register(program, execute);
  return program;
}
