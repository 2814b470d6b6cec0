import type { Command } from 'commander';
import {
  addExamples,
  addReportingOptions,
  type Execute,
  isoDate,
  type ReportingOptions,
} from '../flags/options.js';
import type * as jobs from './db.js';

export function registerDb(program: Command, execute: Execute): void {
  const db = program.command('db').description('run the embedded Postgres server, or look after the tables');
  const add = (name: string, description: string, job: keyof typeof jobs): Command =>
    addReportingOptions(db.command(name).description(description)).action(
      (options: ReportingOptions & { queue?: boolean }) =>
        execute(options, async (run) => {
          const result = await (await import('./db.js'))[job](run, options);
          if (result && !options.json) process.stdout.write(`${result}\n`);
        }),
    );
  add('start', 'start the embedded server and keep it up, for psql or a notebook', 'startDb');
  add('stop', 'stop the embedded server, as soon as no command is using it', 'stopDb');
  add('status', 'say whether the embedded server is running, and how the minute bars are stored', 'dbStatus');
  add('url', 'print the URL of the embedded server', 'dbUrl');
  add(
    'migrate',
    'create or update the tables now; other commands do so when they need to',
    'migrateDb',
  ).option('--queue', "create the queue's tables too, so that another role can be given rights on them");
  add('compact', 'store minute bars a day to a row, in about a tenth of the space', 'compactDb');
  add('expand', 'store minute bars in a plain table again', 'expandDb');
  addReportingOptions(db.command('prune').description('forget the history from before a date; the bars stay'))
    .requiredOption('--before <date>', 'as YYYY-MM-DD, in UTC', isoDate)
    .action((options: ReportingOptions & { before: string }) =>
      execute(options, async (run) => (await import('../history/prune.js')).prune(run, options.before)),
    );
  addExamples(db, 'barhaul db start', 'psql "$(barhaul db url)"', 'barhaul db stop');
}
