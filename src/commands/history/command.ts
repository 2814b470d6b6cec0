import type { Command } from 'commander';
import { dayFromIso } from '../../market/time.js';
import { conflictOption } from '../flags/loading-options.js';
import {
  addExamples,
  addReportingOptions,
  addWorkersOption,
  collect,
  type Execute,
  instant,
  positiveInteger,
  type ReportingOptions,
  runId,
} from '../flags/options.js';
import { barLength, symbols } from '../flags/reading-options.js';
import type { HistoryOptions } from './history.js';
import type { RenameFlags } from './rename.js';
import type { UndoFlags } from './undo.js';

export function registerHistory(program: Command, execute: Execute): void {
  const command = program
    .command('history')
    .description('show the runs that changed bars, or every version of one bar')
    .option('--symbol <symbol>', 'only what changed this symbol (repeatable)', collect)
    .option('--at <time>', "the bar to trace: its start with a zone, or a daily bar's date", (value) => ({
      time: instant(value),
      isDay: dayFromIso(value) !== undefined,
    }))
    .option(
      '--interval <length>',
      "with --at, the bar's length (default: the shortest that has the time)",
      barLength,
    )
    .option('--limit <count>', 'the most runs to show', positiveInteger, 100)
    .action((flags: HistoryOptions & ReportingOptions) =>
      execute(flags, async (run) => (await import('./history.js')).showHistory(run, flags)),
    );
  addExamples(
    addReportingOptions(command),
    'barhaul history',
    'barhaul history --symbol AAPL.US --at 2024-03-04T09:30:00-05:00',
  );
}

export function registerUndo(program: Command, execute: Execute): void {
  const command = program
    .command('undo')
    .summary('take a run back')
    .description(
      'Remove the bars that a run inserted, and restore those that it overwrote. An undo is a run too, and can be undone.',
    )
    .argument('<run>', 'its number, as barhaul history lists it', runId)
    .option('--source <path>', 'only this file, folder or feed of the run (repeatable)', collect)
    .option('--dry-run', 'count what would change, and write nothing')
    .option('--force', 'also take back bars that have been edited with SQL since')
    .action((id: number, flags: UndoFlags & ReportingOptions) =>
      execute(flags, async (run) => (await import('./undo.js')).undo(run, id, flags)),
    );
  addExamples(
    addReportingOptions(addWorkersOption(command)),
    'barhaul undo 12 --dry-run',
    'barhaul undo 12 --source data/AAPL_1min.csv',
  );
}

export function registerRename(program: Command, execute: Execute): void {
  const command = program
    .command('rename')
    .description('move everything stored under a symbol to another')
    .argument('<old>', 'the symbol as it is stored')
    .argument('<new>', 'the symbol that it becomes', (value) => symbols(value)[0])
    .addOption(conflictOption('what to do where the new symbol has a bar with other values'))
    .action((from: string, to: string, flags: RenameFlags & ReportingOptions) =>
      execute(flags, async (run) => (await import('./rename.js')).rename(run, from, to, flags)),
    );
  addExamples(addReportingOptions(command), 'barhaul rename AAPL AAPL.US', 'barhaul rename FB.US META.US');
}
