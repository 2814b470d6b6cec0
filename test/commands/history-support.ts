import { quietCommand } from '../../src/commands/library/call.js';
import { addCommands } from '../../src/commands/program.js';
import { outcomeOf, Run } from '../../src/runtime/run.js';
import { nseCsv, nseName } from '../support/bars.js';
import { newDatabase } from '../support/database.js';
import { newFolder } from '../support/folder.js';

/** Runs command lines in this process. Each gives its JSON summary, with code, the printed text and all problems. */
export function commandsOn(db, settings = {}) {
  return async (...args) => {
    const lines = [];
    const run = new Run({}, { DATABASE_URL: db.url, ...settings }, { write: (text) => lines.push(text) });
    const program = addCommands(quietCommand(), (_, job) => job(run));
    await run.attempt(() => program.parseAsync(args.map(String), { from: 'user' }));
    await run.end();
    const problems = [...run.errors, ...run.warnings].map(({ message }) => message).join('\n');
    return {
      ...JSON.parse(JSON.stringify(outcomeOf(run))),
      code: run.exitCode,
      text: lines.join('\n'),
      problems,
    };
  };
}

export async function setUp() {
  const [db, folder] = [await newDatabase(), newFolder()];
  const run = commandsOn(db);
  let files = 0;
  const fileOf = (code, bars) => folder.write(`${files++}/${nseName(code)}`, nseCsv(bars));
  return {
    db,
    folder,
    run,
    fileOf,
    load: (code, bars, ...flags) => run('backfill', fileOf(code, bars), ...flags),
  };
}

export const UPDATE = ['--on-conflict', 'update'];

export const doubled = (bars) =>
  bars.map((bar) => ({
    ...bar,
    open: bar.open * 2,
    high: bar.high * 2,
    low: bar.low * 2,
    close: bar.close * 2,
  }));

/** Every row of these tables. */
export async function contentsOf(db, tables = ['minute_bars', 'intraday_bars', 'daily_bars']) {
  const rowsOf = (name) => db.one(`select array(select whole::text from ${name} whole order by 1)`);
  return Object.fromEntries(await Promise.all(tables.map(async (name) => [name, await rowsOf(name)])));
}
