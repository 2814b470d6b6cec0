import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { addExamples } from '../commands/flags/options.js';
import { addCommands } from '../commands/program.js';
import { EXIT } from '../runtime/errors.js';
import { packageFile } from '../runtime/package-file.js';
import { redact } from '../runtime/redact.js';
import { SELF } from '../runtime/run.js';
import { printable } from '../runtime/text.js';
import { coloured } from './colour.js';
import { registerCompletion } from './completion.js';
import { groupHelp } from './help-groups.js';
import { runCommand } from './run-command.js';

const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string };

const program = new Command('barhaul')
  .description('Keeps a Postgres database of market data complete and correct.')
  .version(version)
  .showHelpAfterError('(add --help to see the options and examples)')
  .configureOutput({ outputError: (text, write) => write(coloured(process.stderr, printable(redact(text)))) })
  .exitOverride();

addCommands(program, runCommand);
registerCompletion(program);
groupHelp(program);

addExamples(
  program,
  'barhaul demo',
  'barhaul sync --index GSPC.INDX',
  'barhaul backfill ~/data/nse',
  'barhaul sql "select symbol, count(*) from minute_bars group by 1"',
);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.badUsage;
  if (error.exitCode !== 0 && process.argv.includes('--json')) {
    const errors = [{ source: SELF, message: redact(error.message.replace(/^error: /, '')) }];
    process.stdout.write(`${JSON.stringify({ ok: false, warnings: [], errors })}\n`);
  }
}
