import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { anomaliesOperator } from '../../operators/anomalies/anomalies.js';
import { runOperator } from '../../pipeline/run-operator.js';
import { distinct } from '../../runtime/lists.js';
import { packageFile } from '../../runtime/package-file.js';
import { Run } from '../../runtime/run.js';
import type { Settings } from '../../runtime/settings.js';
import type { Recorded } from '../../runtime/summaries.js';
import { startThrowawayServer } from '../../store/embedded/embedded-server.js';
import { backfillFiles } from '../backfill/backfill-files.js';
import { undo } from '../history/undo.js';
import { report } from '../report/report.js';
import { syncCommand } from '../sync/command.js';
import { sync } from '../sync/sync.js';
import { validateCommand } from '../validate/command.js';
import { validate } from '../validate/validate.js';
import { writeBarFiles, writeWrongFile } from './bar-files.js';
import { serveIndex } from './fixture-server.js';
import { MEMBER_HISTORY, MISLOADED } from './story.js';

const INDEX = 'DEMO.INDX';

const STORED_BARS = { sources: [], reading: {} };
/** So few bars do not repay the start of more threads. */
const ONE_WORKER = { workers: 1 };

/** The real commands on made-up data. It uses none of the user's settings, and so neither their database nor their token. */
export async function demo(run: Run): Promise<void> {
  run.print(
    'This demo runs on synthetic data, in a throwaway database. The companies, prices and faults are made up.',
  );
  const folder = mkdtempSync(join(tmpdir(), 'barhaul-demo-'));
  run.defer(() => rmSync(folder, { recursive: true, force: true }));
  const index = JSON.parse(readFileSync(packageFile(`fixtures/${INDEX}.json`), 'utf8')) as {
    Components: Record<string, { Code: string }>;
  };
  const everyMember = [...Object.values(index.Components), ...MEMBER_HISTORY];
  const [codes, good, wrong] = [
    distinct(everyMember.map(({ Code }) => Code)),
    join(folder, 'nse'),
    join(folder, 'paise'),
  ];
  writeBarFiles(good, codes);
  writeWrongFile(wrong, codes, MISLOADED);
  const server = await startThrowawayServer(run.signal);
  run.defer(() => server.close());
  const reply = JSON.stringify({ ...index, HistoricalTickerComponents: MEMBER_HISTORY });
  const settings = {
    DATABASE_URL: server.url,
    EODHD_BASE_URL: await serveIndex(run, INDEX, reply),
    EODHD_API_TOKEN: 'demo',
  };

  const step = (command: string, job: (step: Run<object>) => Promise<void>): Promise<Run<Recorded>> => {
    run.print(`\n$ barhaul ${command}`);
    return runStep(run, settings, job);
  };
  const load = (own: Run<object>): Promise<void> => backfillFiles(own, [good], ONE_WORKER);
  await step(`sync --index ${INDEX}`, (own) => sync(own.counting(syncCommand.blank()), { index: [INDEX] }));
  await step(`backfill ${good}`, load);
  await step(`backfill ${good}    # again: nothing is loaded twice`, load);

  const { summary } = await step(`backfill ${wrong} --on-conflict update    # a mistake`, (own) =>
    backfillFiles(own, [wrong], { ...ONE_WORKER, onConflict: 'update' }),
  );
  await step('validate', (own) => validate(own.counting(validateCommand.blank()), STORED_BARS, ONE_WORKER));
  await step(`undo ${summary.run}`, (own) => undo(own, summary.run!, ONE_WORKER));
  await step('anomalies --method robust --format table', (own) =>
    runOperator(own, STORED_BARS, anomaliesOperator(own, {}, { method: 'robust' }), {
      format: ['table'],
      ...ONE_WORKER,
    }),
  );
  // A new folder outlives the demo and can hold no file of the user's.
  const out = join(mkdtempSync(join(tmpdir(), 'barhaul-report-')), 'report.html');
  await step(`report --out ${out}`, (own) => report(own, STORED_BARS, { out, ...ONE_WORKER }));
  run.print(`Open it in a browser: ${pathToFileURL(out).href}`);
  run.print(nextSteps(run.settings.npm_lifecycle_event === 'start' ? 'npm start --' : 'barhaul'));
}

/** Runs a job to its end as if it were a command of its own, so that it is on record as one. */
async function runStep(
  run: Run,
  settings: Settings,
  job: (step: Run<object>) => Promise<void>,
): Promise<Run<Recorded>> {
  const step = new Run({}, settings, run.audience, run.signal);
  run.defer(() => step.end());
  await job(step);
  await step.end();
  run.exitCode = Math.max(run.exitCode, step.exitCode);
  return step;
}

function nextSteps(barhaul: string): string {
  return `
Next, with your own token and files (barhaul keeps a database for you, unless you set DATABASE_URL):
  export EODHD_API_TOKEN=your-token
  ${barhaul} sync --index GSPC.INDX
  ${barhaul} backfill path/to/your/files`;
}
