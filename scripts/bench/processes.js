import { spawn, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const BIN = fileURLToPath(new URL('../../bin/barhaul.js', import.meta.url));

/** A peer that hangs must not hang the benchmark. */
const LONGEST_RUN_MS = 15 * 60_000;

/** Settings from the user's shell or .env must not lead a benchmark to their own database or account. */
const ISOLATED = {
  DATABASE_URL: 'postgres://nobody@127.0.0.1:1/none',
  EODHD_BASE_URL: 'http://127.0.0.1:1/api',
  EODHD_API_TOKEN: 'bench-token',
  METADATA_SERVER_DETECTION: 'none',
  // Node would read the file at every start, and nothing here uses TLS.
  NODE_EXTRA_CA_CERTS: undefined,
};

/** Runs a program to its end and gives its standard output; throws unless it exits with one of `codes`. */
export function run(program, args, { env, input, cwd, codes = [0] } = {}) {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, ...ISOLATED, ...env },
    timeout: LONGEST_RUN_MS,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => undefined).end(input);
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      if (codes.includes(code)) resolve(output.stdout);
      else
        reject(
          new Error(
            `${program} ${args.slice(0, 3).join(' ')} exited with ${code}: ${output.stderr.slice(-2000)}`,
          ),
        );
    });
  });
}

export function barhaul(args, options) {
  return run(process.execPath, [BIN, ...args], options);
}

/** Like `barhaul`, but gives the process's peak resident memory in MB. */
export async function barhaulPeakMemory(args, options) {
  const report = `import { isMainThread } from 'node:worker_threads'; import { writeSync } from 'node:fs';
    if (isMainThread) process.on('exit', () => writeSync(1, ' ' + process.resourceUsage().maxRSS));`;
  const output = await run(
    process.execPath,
    [`--import=data:text/javascript,${encodeURIComponent(report)}`, BIN, ...args],
    options,
  );
  return (Number(output.split(' ').at(-1)) * 1024) / 1e6;
}

export function isInstalled(program) {
  return spawnSync(program, ['--version']).error === undefined;
}
