import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const BIN = fileURLToPath(new URL('../../bin/barhaul.js', import.meta.url));
export const TOKEN = 'test-token-7731';

/** A service that a test does not give is a closed loopback port. An empty value unsets a setting. */
export function environment({ db, env } = {}) {
  return {
    ...process.env,
    DATABASE_URL: db?.url ?? 'postgres://nobody@127.0.0.1:1/none',
    EODHD_BASE_URL: 'http://127.0.0.1:1/api',
    EODHD_API_TOKEN: TOKEN,
    METADATA_SERVER_DETECTION: 'none',
    YAHOO_BASE_URL: 'http://127.0.0.1:1',
    PUBSUB_EMULATOR_HOST: '127.0.0.1:1',
    GITHUB_ACTIONS: '',
    // Node would read the file at every start, and no test needs it.
    NODE_EXTRA_CA_CERTS: undefined,
    ...env,
  };
}

/** Starts the built command. Options: db, env, cwd (by default one without a .env) and input. */
export function start(args, options = {}) {
  const cwd = options.cwd ?? fileURLToPath(new URL('.', import.meta.url));
  const child = spawn(process.execPath, [BIN, ...args], { env: environment(options), cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  child.stdin.on('error', () => undefined).end(options.input);
  const done = new Promise((resolve) =>
    child.on('close', (code, signal) => resolve({ code, signal, ...output })),
  );
  return { child, output, done };
}

/** Runs the built command to its end: { code, stdout, stderr }. */
export function barhaul(args, options = {}) {
  return start(args, options).done;
}

/** Runs with --json: the summary's keys, with code and stderr. */
export async function barhaulJson(args, options = {}) {
  const { code, stdout, stderr } = await barhaul([...args, '--json'], options);
  return { code, stderr, ...JSON.parse(stdout) };
}
