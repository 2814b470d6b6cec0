// backfill against pgloader, which is given two writers and large batches.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { standardFiles } from '../bar-files.js';
import { barhaul, isInstalled, run } from '../processes.js';
import { benchServer } from '../server.js';

export default async function pgloader(bench) {
  if (!isInstalled('pgloader')) return bench.missing('pgloader', 'install it from your system packages');
  const server = await benchServer(bench);
  const { folder, files } = standardFiles(bench);
  const { username, pathname, port, searchParams } = new URL(server.url);
  const command = ({ path, symbol }) => `load csv from '${path}' (ts, open, high, low, close, volume)
    into postgresql://${username}@unix:${searchParams.get('host')}:${port}${pathname}
    target table minute_bars (symbol text using "${symbol}", ts, open, high, low, close, volume)
    with skip header = 1, fields terminated by ',', batch rows = 50000, prefetch rows = 50000;\n`;
  // One process loads its files one after another, so each core gets a process.
  const scripts = [0, 1].map((half) => {
    const path = join(bench.folder('pgloader'), `${half}.load`);
    writeFileSync(path, files.flatMap((file, index) => (index % 2 === half ? command(file) : [])).join(''));
    return path;
  });

  const times = await bench.race(
    {
      barhaul: server.loading(() => barhaul(['backfill', folder], { env: server.env })),
      pgloader: server.loading(() =>
        Promise.all(
          scripts.map((script) => run('pgloader', ['--quiet', '--root-dir', `${script}.work`, script])),
        ),
      ),
    },
    bench.fewRuns,
  );
  bench.target('backfill, times as fast as pgloader', times.pgloader / times.barhaul, { atLeast: 5 });
}
