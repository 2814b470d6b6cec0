// npm run bench -- [SUITE...] [--runs N]: times whole processes in turn, and prints medians beside their targets.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Bench } from './bench.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '5' } },
});
const known = readdirSync(new URL('suites', import.meta.url)).map((name) => name.replace(/\.js$/, ''));
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no suite named ${unknown}. The suites are: ${known.join(', ')}.`);
  process.exit(2);
}

console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
const folder = mkdtempSync(join(tmpdir(), 'barhaul-bench-'));
const bench = new Bench(folder, Number(values.runs));
process.on('exit', () => {
  bench.cleanUp();
  rmSync(folder, { recursive: true, force: true });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

for (const name of positionals.length > 0 ? positionals : known) {
  console.log(`\n== ${name}`);
  await (await import(`./suites/${name}.js`)).default(bench);
}
console.log(`\n== targets\n${bench.verdicts.join('\n')}`);
process.exit();
