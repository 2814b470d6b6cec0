import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { registerAnomalies } from '../commands/anomalies/command.js';
import { registerBackfill } from '../commands/backfill/command.js';
import { registerDb } from '../commands/db/command.js';
import { registerDemo } from '../commands/demo/command.js';
import { registerExport } from '../commands/export/command.js';
import { addExamples } from '../commands/flags/options.js';
import { registerInspect } from '../commands/inspect/command.js';
import { registerMembers } from '../commands/members/command.js';
import { registerReport } from '../commands/report/command.js';
import { registerSql } from '../commands/sql/command.js';
import { registerStatus } from '../commands/status/command.js';
import { registerSync } from '../commands/sync/command.js';
import { registerTicks } from '../commands/ticks/command.js';
import { registerValidate } from '../commands/validate/command.js';
import { registerWindows } from '../commands/windows/command.js';
import { registerWorker } from '../commands/worker/command.js';
import { EXIT } from '../runtime/errors.js';
import { packageFile } from '../runtime/package-file.js';
import { redact } from '../runtime/redact.js';
import { printable } from '../runtime/text.js';

const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string };

const program = new Command('barhaul')
  .description('Keeps a Postgres database of market data complete and correct.')
  .version(version)
  .showHelpAfterError('(add --help to see the options and examples)')
  .configureOutput({ outputError: (text, write) => write(printable(redact(text))) })
  .exitOverride();

// Each command imports its job only when it runs, which keeps --help quick.
for (const register of [
  registerSync,
  registerBackfill,
  registerValidate,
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
  register(program);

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
    const errors = [{ source: 'barhaul', message: redact(error.message.replace(/^error: /, '')) }];
    process.stdout.write(`${JSON.stringify({ ok: false, warnings: [], errors })}\n`);
  }
}
