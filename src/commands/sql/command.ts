import type { Command } from 'commander';
import {
  addExamples,
  addReportingOptions,
  type Execute,
  type ReportingOptions,
  rowFormatOption,
} from '../flags/options.js';
import type { SqlOptions } from './sql.js';

export function registerSql(program: Command, execute: Execute): void {
  const command = program
    .command('sql')
    .description('run SQL on the database and print the result')
    .argument('<query>', 'one statement, or several separated by semicolons')
    .addOption(rowFormatOption('how to print rows'))
    .action((query: string, options: SqlOptions & ReportingOptions) =>
      execute(options, async (run) => (await import('./sql.js')).runSql(run, query, options)),
    );
  addExamples(
    addReportingOptions(command),
    'barhaul sql "select symbol, count(*), max(ts) from minute_bars group by 1"',
    'barhaul sql "select * from instruments" --format csv > instruments.csv',
  );
}
