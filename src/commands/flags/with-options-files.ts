import type { Command } from 'commander';
import type { Execute } from './options.js';

/** Has the options files beside a command's sources fill in its flags before its job runs. */
export function withOptionsFiles<Counts>(program: Command, execute: Execute<Counts>): Execute<Counts> {
  let command: Command;
  program.hook('preAction', (_, chosen) => void (command = chosen));
  return (flags, job) =>
    execute(flags, async (run) => {
      if (command.args.length > 0 && command.options.some(({ long }) => long === '--symbol-pattern'))
        await (await import('./options-from-files.js')).applyOptionsFiles(command);
      await job(run);
    });
}
