// What the history takes on disk, and an undo against the load that it takes back.
import { standardFiles } from '../bar-files.js';
import { barhaul, barhaulPeakMemory } from '../processes.js';
import { benchServer } from '../server.js';

const SIZE = `select (pg_total_relation_size('bar_changes') + pg_total_relation_size('bar_sources'))::float8 / (select count(*) from minute_bars) as bytes`;

export default async function history(bench) {
  const server = await benchServer(bench);
  const { folder } = standardFiles(bench);
  const load = () => barhaul(['backfill', folder], { env: server.env });
  const times = await bench.race({
    backfill: { before: server.reset, run: load },
    undo: {
      before: () => server.query('checkpoint'),
      run: () => barhaul(['undo', '1'], { env: server.env }),
      async result() {
        if (Number((await server.digest()).count) > 0) throw new Error('The undo left bars.');
      },
    },
  });
  bench.target('undo, times the time of the load', times.undo / times.backfill, { atMost: 1 });

  await server.reset();
  await load();
  bench.target('history, bytes a new bar', (await server.query(SIZE))[0].bytes, { atMost: 1 });
  bench.target('undo, peak MB', await barhaulPeakMemory(['undo', '1'], { env: server.env }), { atMost: 400 });
}
