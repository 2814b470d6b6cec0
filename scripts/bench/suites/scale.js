// Many times the rows must take no longer a row, and no more memory.
import { rmSync } from 'node:fs';
import { standardFiles, writeFilePerStock, writeOneFile } from '../bar-files.js';
import { barhaulPeakMemory } from '../processes.js';
import { benchServer } from '../server.js';

const CASES = [
  { layout: 'plain', stocks: 80, mostMegabytes: 500 },
  { layout: 'compact', stocks: 267, mostMegabytes: 300 },
];

export default async function scale(bench) {
  const server = await benchServer(bench);
  for (const { layout, stocks, mostMegabytes } of CASES) {
    const secondsToLoad = async (name, source, runs) => {
      let peak = 0;
      const load = async () =>
        (peak = Math.max(peak, await barhaulPeakMemory(['backfill', source], { env: server.env })));
      const times = await bench.race({ [name]: server.loading(load, layout) }, runs);
      bench.target(`${name}, peak MB`, peak, { atMost: mostMegabytes });
      return times[name];
    };
    const small = await secondsToLoad(`${layout}, 3 million rows`, standardFiles(bench).folder);
    const shapes = {
      [`${stocks} files`]: (folder) => writeFilePerStock(folder, stocks, 1000).folder,
      'one file': (folder) => writeOneFile(folder, stocks, 1000),
    };
    for (const [shape, write] of Object.entries(shapes)) {
      const name = `${layout}, ${Math.round(stocks * 0.375)} million rows in ${shape}`;
      const seconds = await secondsToLoad(name, write(bench.folder('large')), 1);
      rmSync(bench.folder('large'), { recursive: true });
      bench.target(`${name}, times the time a row`, seconds / (stocks / 8) / small, { atMost: 1.25 });
    }
  }
}
