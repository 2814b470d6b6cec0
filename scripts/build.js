// Bundles the code into a flat dist/, so that a command or a worker starts by reading only a few files.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { glob } from 'tinyglobby';
import { markBuilt, root, sourcesDigest } from './freshness.js';
import { licencesOfBundled } from './licences.js';

const digest = sourcesDigest();
const dist = join(root, 'dist');
const entries = [
  'src/cli/main.ts',
  'src/index.ts',
  'src/runtime/workers/worker.ts',
  'src/store/embedded/postgres-keeper.ts',
  ...(await glob('src/**/*.task.ts', { cwd: root })),
];

// Nearly every command and worker loads these, and as a hundred small files they take six times as long.
const INLINED = [
  '@date-fns/tz',
  'commander',
  'fastest-levenshtein',
  'hysnappy',
  'p-limit',
  'papaparse',
  'pg',
  'pg-copy-streams',
];
// @platformatic/kafka is bundled too, as a development dependency: installing it warns of engines that it does not need.
const KAFKA_CODECS = 'node_modules/@platformatic/wasm-utils/dist/native.wasm';
const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

const program = build({
  absWorkingDir: root,
  entryPoints: entries.map((path) => ({ in: path, out: basename(path, '.ts') })),
  outdir: dist,
  bundle: true,
  splitting: true,
  // Writes constants into the code. Bundling turns them into variables, which slows every loop over rows.
  minifySyntax: true,
  external: [...Object.keys(dependencies).filter((name) => !INLINED.includes(name)), 'pg-native'],
  // The CommonJS packages among them require Node's own modules.
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  // Node 20 has no navigator, and pg then loads all of fetch to learn whether it runs on Cloudflare.
  define: { navigator: '{ "userAgent": "Node.js" }' },
  metafile: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
  write: false,
});

// The report's page holds the parts of ECharts that it uses, and so must hold their licences.
const licences = ['echarts/NOTICE', 'echarts/LICENSE', 'echarts/licenses/LICENSE-d3', 'zrender/LICENSE'].map(
  (file) => `${file}\n\n${readFileSync(join(root, 'node_modules', file), 'utf8')}`,
);
const page = build({
  absWorkingDir: root,
  entryPoints: [{ in: 'src/commands/report/page/main.ts', out: 'report-page' }],
  outdir: dist,
  bundle: true,
  minify: true,
  target: 'es2022',
  // A browser reads every line end as \n, and the page's policy holds a hash of what it reads.
  banner: { js: `/*!\n${licences.join('\n\n').replaceAll('\r', '').replaceAll('*/', '* /')}\n*/` },
  logLevel: 'warning',
  write: false,
});
// The library's types import nothing else, so each file's declarations can be made without checking the program.
const { default: ts } = await import('typescript');
const declarations = ['src/index.ts', 'src/commands/library/options.ts', 'src/runtime/summaries.ts'].map(
  (path) => ({
    path: join(dist, basename(path).replace(/ts$/, 'd.ts')),
    contents: ts
      .transpileDeclaration(readFileSync(join(root, path), 'utf8'), {})
      .outputText.replace(/from '[^']*\//g, "from './"),
  }),
);
const results = await Promise.all([program, page]);
const outputFiles = [
  ...results.flatMap((result) => result.outputFiles),
  ...declarations,
  { path: join(dist, 'native.wasm'), contents: readFileSync(join(root, KAFKA_CODECS)) },
  { path: join(dist, 'LICENCES.txt'), contents: licencesOfBundled(results[0].metafile) },
];

// Files are replaced one by one, so that building the same sources does not disturb a running command.
mkdirSync(dist, { recursive: true });
for (const { path, contents } of outputFiles) {
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}
const current = new Set(outputFiles.map(({ path }) => basename(path)));
for (const name of readdirSync(dist)) {
  if (name.endsWith('.js') && !current.has(name)) rmSync(join(dist, name), { force: true });
}
markBuilt(digest);
