import { type Command, Option } from 'commander';
import { addReadingOptions, addRejectedLimitOption } from './reading-options.js';

/** For the commands that load bar files into the database. */
export function addLoadingOptions(
  command: Command,
  symbolHelp?: string,
  conflicts: Option = conflictOption('what to do where a stored bar has other values'),
): Command {
  command.addOption(conflicts);
  return addReadingOptions(addRejectedLimitOption(command), symbolHelp);
}

export function conflictOption(help: string): Option {
  return new Option('--on-conflict <policy>', help).choices(['keep', 'update']).default('keep');
}
