import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { EXIT } from '../errors.js';
import { packageFile } from '../package-file.js';
import { redact } from '../run/redact.js';
import { printable } from '../text.js';
import { addExamples } from './options.js';
import { registerAnomalies } from './commands/anomalies.js';
import { registerBackfill } from './commands/backfill.js';
import { registerDb } from './commands/db.js';
import { registerDemo } from './commands/demo.js';
import { registerExport } from './commands/export.js';
import { registerInspect } from './commands/inspect.js';
import { registerMembers } from './commands/members.js';
import { registerReport } from './commands/report.js';
import { registerSql } from './commands/sql.js';
import { registerStatus } from './commands/status.js';
import { registerSync } from './commands/sync.js';
import { registerTicks } from './commands/ticks.js';
import { registerValidate } from './commands/validate.js';
import { registerWindows } from './commands/windows.js';
import { registerWorker } from './commands/worker.js';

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
