import type { Command } from 'commander';
import type { Summary } from '../runtime/summaries.js';
import { anomaliesCommand } from './anomalies/command.js';
import { backfillCommand } from './backfill/command.js';
import { registerCompare } from './compare/command.js';
import { registerDb } from './db/command.js';
import { registerDemo } from './demo/command.js';
import { exportCommand } from './export/command.js';
import type { Execute, TypedCommand } from './flags/options.js';
import { withOptionsFiles } from './flags/with-options-files.js';
import { registerHistory, registerRename, registerUndo } from './history/command.js';
import { registerInspect } from './inspect/command.js';
import { registerMembers } from './members/command.js';
import { registerReport } from './report/command.js';
import { registerSql } from './sql/command.js';
import { registerStatus } from './status/command.js';
import { syncCommand } from './sync/command.js';
import { registerTicks } from './ticks/command.js';
import { validateCommand } from './validate/command.js';
import { windowsCommand } from './windows/command.js';
import { registerWorker } from './worker/command.js';

/** Every command with its flags. Each imports its job only when it runs, which keeps --help quick. */
export function addCommands(program: Command, executeJob: Execute): Command {
  const execute = withOptionsFiles(program, executeJob);
  for (const register of [
    counting(syncCommand),
    counting(backfillCommand),
    counting(validateCommand),
    registerCompare,
    registerHistory,
    registerUndo,
    registerRename,
    registerInspect,
    counting(exportCommand),
    counting(anomaliesCommand),
    counting(windowsCommand),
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

function counting<Whole extends Summary>({
  register,
  blank,
}: TypedCommand<Whole>): (program: Command, execute: Execute) => void {
  return (program, execute) =>
    register(program, (flags, job) => execute(flags, (run) => job(run.counting(blank()))));
}
