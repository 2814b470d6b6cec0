// backfill against the ways to load with psql, and against its own second run.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { appendDays, daysOf, fileNameOf, standardFiles } from '../bar-files.js';
import { barhaul, isInstalled } from '../processes.js';
import { psqlWays } from '../psql-ways.js';
import { benchServer } from '../server.js';

export default async function load(bench) {
  const server = await benchServer(bench);
  const { folder, files } = standardFiles(bench);
  const backfill = (source) => barhaul(['backfill', source, '--json'], { env: server.env });
  const { loading } = server;

  const contenders = { barhaul: loading(() => backfill(folder)) };
  const hasPsql = isInstalled('psql');
  if (hasPsql) {
    await server.reset();
    await backfill(folder);
    Object.entries(await psqlWays(server.url, files, bench.folder('clean'))).forEach(
      ([name, work]) => (contenders[name] = loading(work)),
    );
  }
  const times = await bench.race(contenders);
  if (hasPsql) {
    bench.target(
      'backfill, times as fast as the staging-table recipe',
      times['staging table'] / times.barhaul,
      { atLeast: 1.7 },
    );
    bench.target('backfill, times as fast as \\copy of clean files', times['clean \\copy'] / times.barhaul, {
      atLeast: 1,
    });
    bench.target('backfill, times the time of the floor', times.barhaul / times['binary floor'], {
      atMost: 1.2,
    });
  } else bench.missing('psql', "install Postgres's client");

  const growing = bench.folder('growing');
  cpSync(folder, growing, { recursive: true });
  await server.reset();
  await backfill(growing);
  const rest = files.map((_, stock) => daysOf(stock));
  for (const days of rest) for (let day = 0; day < 1000; day++) days.next();
  const expecting = (inserted) => (output) => {
    if (JSON.parse(output).rows.read !== inserted || JSON.parse(output).rows.inserted !== inserted)
      throw new Error(`Expected ${inserted} new rows: ${output}`);
  };
  const again = await bench.race({
    'one new day in each file': {
      before: () => rest.forEach((days, stock) => appendDays(join(growing, fileNameOf(stock)), days, 1)),
      run: () => backfill(growing),
      result: expecting(3000),
    },
    'unchanged files': { run: () => backfill(growing), result: expecting(0) },
  });
  for (const [name, seconds] of Object.entries(again))
    bench.target(`${name}, times quicker than the first run`, times.barhaul / seconds, { atLeast: 10 });
}
