// Bundles our own code into a flat dist/, so that a command or a worker starts by reading only a few files.
import { rmSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { glob } from 'tinyglobby';

const root = fileURLToPath(new URL('..', import.meta.url));
const entries = [
  'src/cli/main.ts',
  'src/workers/worker.ts',
  ...(await glob('src/**/*.task.ts', { cwd: root })),
];

rmSync(new URL('../dist', import.meta.url), { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: entries.map((path) => ({ in: path, out: basename(path, '.ts') })),
  outdir: 'dist',
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});
