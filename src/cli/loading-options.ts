import { type Command, Option } from 'commander';
import { addReadingOptions, addRejectedLimitOption } from './reading-options.js';

/** For the commands that load bar files into the database. */
export function addLoadingOptions(command: Command, symbolHelp?: string): Command {
  command.addOption(
    new Option('--on-conflict <policy>', 'what to do where a stored bar has other values')
      .choices(['keep', 'update'])
      .default('keep'),
  );
  return addReadingOptions(addRejectedLimitOption(command), symbolHelp);
}
