// What the npm scripts run: installs and builds when that is needed, then hands over.
// It must work in a fresh clone, so it imports no package.
import { spawn } from 'node:child_process';
import { lstatSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { isBuilt, isInstalled, root } from './freshness.js';

const [task, ...args] = process.argv.slice(2);
/** Standard output is kept for the command's results, and standard input for the command. */
const ASIDE = ['ignore', 2, 2];

let child;
let interruption;
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => {
    interruption = signal;
    child?.kill(signal);
  });
}

/** Runs a Node script, and ends this process the same way unless it succeeds. */
async function node(script, scriptArgs, options) {
  if (interruption) process.exit(128 + constants.signals[interruption]);
  child = spawn(process.execPath, [script, ...scriptArgs], { cwd: root, stdio: 'inherit', ...options });
  const [code, signal] = await new Promise((resolve) => child.on('close', (...end) => resolve(end)));
  if (code !== 0) process.exit(code ?? 128 + constants.signals[signal]);
}

/** npm would link the global package to a temporary clone, which it then deletes. */
function isLinkedGitInstall() {
  const {
    _PACOTE_NO_PREPARE_: fromGit,
    npm_config_global: global,
    npm_config_install_links: copy,
  } = process.env;
  return fromGit && global === 'true' && copy !== 'true';
}

async function install() {
  if (isInstalled()) return;
  // npm would empty the folder that a link leads to, and that one is somebody else's.
  if (lstatSync(join(root, 'node_modules'), { throwIfNoEntry: false })?.isSymbolicLink()) return;
  if (!process.env.npm_execpath) throw new Error('Run this through npm, as in "npm start".');
  console.error('Installing packages...');
  // The flags outweigh NODE_ENV=production, and the settings of an npm that is installing barhaul from git.
  const flags = ['--include=dev', '--include=optional', '--ignore-scripts', '--no-global', '--no-dry-run'];
  await node(process.env.npm_execpath, ['ci', `--prefix=${root}`, ...flags], { stdio: ASIDE });
}

// npm runs "prepare" after every install, and one without the build tools must stay so if dist/ is ready.
if (task === 'prepare' && isBuilt()) process.exit();
if (task === 'prepare' && isLinkedGitInstall()) {
  console.error('To install barhaul globally from a git URL, add --install-links to the npm command.');
  process.exit(1);
}
await install();
if (task === 'build' || !isBuilt()) await node(join(root, 'scripts/build.js'), [], { stdio: ASIDE });

if (task === 'start') {
  // npm moves to the package's folder; paths mean what they meant where the user typed them.
  await node(join(root, 'bin/barhaul.js'), args.length > 0 ? args : ['demo'], { cwd: process.env.INIT_CWD });
} else if (task === 'test') {
  await node(join(root, 'node_modules/vitest/vitest.mjs'), ['run', ...args]);
} else if (task === 'bench') {
  await node(join(root, 'scripts/bench/main.js'), args);
}
