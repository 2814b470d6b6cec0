// Ten times the rows must take no longer a row, and no more memory.
import { rmSync } from 'node:fs';
import { standardFiles, writeFilePerStock, writeOneFile } from '../bar-files.js';
import { barhaulPeakMemory } from '../processes.js';
import { benchServer } from '../server.js';

export default async function scale(bench) {
  const server = await benchServer(bench);
  const memory = {};
  const loading = (name, source) => ({
    [name]: server.loading(async () => {
      const megabytes = await barhaulPeakMemory(['backfill', source], { env: server.env });
      memory[name] = Math.max(memory[name] ?? 0, megabytes);
    }),
  });
  const [small] = Object.values(await bench.race(loading('3 million rows', standardFiles(bench).folder)));
  const sources = [
    writeFilePerStock(bench.folder('large/files'), 80, 1000).folder,
    writeOneFile(bench.folder('large'), 80, 1000),
  ];
  const large = await bench.race(
    {
      ...loading('30 million rows in 80 files', sources[0]),
      ...loading('30 million rows in one file', sources[1]),
    },
    1,
  );
  rmSync(bench.folder('large'), { recursive: true });
  for (const [name, seconds] of Object.entries(large))
    bench.target(`${name}, times the time a row`, seconds / 10 / small, { atMost: 1.25 });
  for (const [name, megabytes] of Object.entries(memory))
    bench.target(`${name}, peak MB`, megabytes, { atMost: 500 });
}
