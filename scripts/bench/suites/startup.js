import { barhaul, run } from '../processes.js';

export default async function startup(bench) {
  const times = await bench.race(
    {
      'node -e 0': { run: () => run(process.execPath, ['-e', '0']) },
      'barhaul --help': { run: () => barhaul(['--help']) },
    },
    bench.runs * 5,
  );
  bench.target('barhaul --help, ms', times['barhaul --help'] * 1000, {
    atMost: Math.round(times['node -e 0'] * 2000 + 50),
  });
}
