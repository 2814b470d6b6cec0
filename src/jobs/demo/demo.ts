import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startThrowawayServer } from '../../db/embedded/embedded-server.js';
import { packageFile } from '../../package-file.js';
import type { Run } from '../../run/run.js';
import type { Settings } from '../../run/settings.js';
import { backfillFiles } from '../backfill/backfill-files.js';
import { runSql } from '../sql.js';
import { sync } from '../sync/sync.js';
import { writeBarFiles } from './bar-files.js';
import { serveIndex } from './fixture-server.js';

const INDEX = 'DEMO.INDX';
const QUERY = `select symbol, name, count(*) as bars, min(low) as low, max(high) as high
    from indexes_components
    join instruments on symbol = component_symbol
    join minute_bars using (symbol)
    group by symbol, name order by symbol`;

/** The real commands on made-up data. It uses none of the user's settings, and so neither their database nor their token. */
export async function demo(run: Run): Promise<void> {
  run.print(
    'This demo runs on synthetic data, in a throwaway database. The companies and prices are made up.',
  );
  const folder = mkdtempSync(join(tmpdir(), 'barhaul-demo-'));
  run.defer(() => rmSync(folder, { recursive: true, force: true }));
  const reply = readFileSync(packageFile(`fixtures/${INDEX}.json`), 'utf8');
  const { Components: members } = JSON.parse(reply) as { Components: Record<string, { Code: string }> };
  writeBarFiles(
    folder,
    Object.values(members).map(({ Code }) => Code),
  );
  const server = await startThrowawayServer(run.signal);
  run.defer(() => server.close());
  const settings = {
    DATABASE_URL: server.url,
    EODHD_BASE_URL: await serveIndex(run, INDEX, reply),
    EODHD_API_TOKEN: 'demo',
  };

  const step = (command: string): Run => {
    run.print(`\n$ barhaul ${command}`);
    return asStep(run, settings);
  };
  await sync(step(`sync --index ${INDEX}`), { index: [INDEX] });
  await backfillFiles(step(`backfill ${folder}`), [folder]);
  await backfillFiles(step(`backfill ${folder}    # again: nothing is loaded twice`), [folder]);
  await runSql(step(`sql "${QUERY}"`), QUERY, { format: 'table' });
  run.print(nextSteps(run.settings.npm_lifecycle_event === 'start' ? 'npm start --' : 'barhaul'));
}

/** The same run, with other settings and a summary of its own. */
function asStep(run: Run, settings: Settings): Run {
  return new Proxy({ settings, summary: {} } as Run, {
    get(own, key: keyof Run): unknown {
      const value = key in own ? own[key] : run[key];
      return typeof value === 'function' ? value.bind(run) : value;
    },
  });
}

function nextSteps(barhaul: string): string {
  return `
Next, with your own token and files (barhaul keeps a database for you, unless you set DATABASE_URL):

  export EODHD_API_TOKEN=your-token
  ${barhaul} sync --index GSPC.INDX
  ${barhaul} backfill path/to/your/files
  ${barhaul} sql "select symbol, count(*) from minute_bars group by 1"`;
}
