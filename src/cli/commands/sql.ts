import type { Command } from 'commander';
import type { SqlOptions } from '../../jobs/sql.js';
import { addExamples, addReportingOptions, rowFormatOption } from '../options.js';
import { type ReportingOptions, runCommand } from '../run-command.js';

export function registerSql(program: Command): void {
  const command = program
    .command('sql')
    .description('run SQL on the database and print the result')
    .argument('<query>', 'one statement, or several separated by semicolons')
    .addOption(rowFormatOption('how to print rows'))
    .action((query: string, options: SqlOptions & ReportingOptions) =>
      runCommand(options, async (run) => (await import('../../jobs/sql.js')).runSql(run, query, options)),
    );
  addExamples(
    addReportingOptions(command),
    'barhaul sql "select symbol, count(*), max(ts) from minute_bars group by 1"',
    'barhaul sql "select * from instruments" --format csv > instruments.csv',
  );
}
