import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, onTestFinished } from 'vitest';
import { BIN, environment, TOKEN } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { ROOT } from './markdown.js';

// Debian's packages are for this one, whichever python3 comes first on PATH.
const PYTHON = '/usr/bin/python3';
export const hasPandas = () => spawnSync(PYTHON, ['-c', 'import pandas, sqlalchemy, psycopg2']).status === 0;

/** A reader's home folder, with barhaul installed in it and on PATH. Services are closed ports until given. */
export function newReader() {
  const home = newFolder();
  const programs = join(home.path, 'node_modules/.bin');
  home.write('package.json', '{ "type": "module" }');
  mkdirSync(programs, { recursive: true });
  symlinkSync(ROOT, join(home.path, 'node_modules/barhaul'));
  writeFileSync(join(programs, 'barhaul'), `#!/bin/sh\nexec node "${BIN}" "$@"\n`, { mode: 0o755 });
  const env = environment({
    env: {
      HOME: home.path,
      PWD: home.path,
      PATH: [programs, dirname(process.execPath), process.env.PATH].join(delimiter),
      BARHAUL_DATA_DIR: join(home.path, 'barhaul-data'),
      npm_config_offline: 'true',
      npm_config_update_notifier: 'false',
    },
  });
  return { home, env };
}

function run({ env }, program, args) {
  return new Promise((resolve) => {
    const child = execFile(program, args, { env, cwd: env.PWD }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.end();
    onTestFinished(() => void child.kill('SIGKILL'));
  });
}

/** Stops at the first command that fails. `cd` and `export` last into later blocks, as in a terminal. */
async function shell(reader, script) {
  const saved = join(reader.home.path, '.environment');
  const result = await run(reader, 'bash', [
    '-c',
    `set -eo pipefail; trap 'env -0 >"$0"' EXIT\n${script}`,
    saved,
  ]);
  const settings = readFileSync(saved, 'utf8').split('\0').filter(Boolean);
  reader.env = Object.fromEntries(settings.map((setting) => setting.split(/=(.*)/s, 2)));
  return result;
}

function shellLines(reader, code, pattern) {
  const commands = [...code.matchAll(pattern)].map(([, command]) => command);
  expect(commands, `commands in\n${code}`).not.toEqual([]);
  return shell(reader, commands.join('\n'));
}

async function duckdb({ env }, code) {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  try {
    await connection.run(`set file_search_path = '${env.PWD}'`);
    const result = await connection.runAndReadAll(code);
    const rows = [result.columnNames(), ...result.getRowsJson()];
    return { code: 0, stdout: rows.map((row) => row.join(' ')).join('\n'), stderr: '' };
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** By a block's language, or by a mark where the language does not say enough. */
const RUNNERS = {
  sh: shell,
  crontab: (reader, code) => shellLines(reader, code, /^[\d*]\S*(?: +\S+){4} +(.*)/gm),
  yaml: (reader, code) => shellLines(reader, code, /- run: (.*barhaul.*)/g),
  python: (reader, code) => run(reader, PYTHON, ['-c', code]),
  js: (reader, code) => run(reader, process.execPath, ['--input-type=module', '--eval', code]),
  duckdb,
};

/** The words of each line, without a table's padding and rules. */
const wordsOf = (text) =>
  text
    .split('\n')
    .filter((line) => /\w/.test(line))
    .map((line) => line.trim().replace(/\s+/g, ' '));

/** A guide's blocks as steps: a block marked `output` belongs to the one before it. */
export function stepsOf(blocks) {
  return blocks.flatMap((block, index) => {
    const next = blocks[index + 1];
    return block.marks.output ? [] : [{ ...block, shown: next?.marks.output ? next.code : undefined }];
  });
}

/** Takes the steps in order, checking exit codes and shown output. Gives each one's `source`, `stdout` and `stderr`. */
export async function follow(reader, steps) {
  const results = [];
  for (const { language, marks, code, place, shown } of steps) {
    if (marks.file) {
      writeFileSync(join(reader.env.PWD, marks.file), code.replaceAll('your-token', TOKEN));
      continue;
    }
    const runner = RUNNERS[[language, ...Object.keys(marks)].find((name) => name in RUNNERS)];
    if (!runner) throw new Error(`${place}: nothing runs a "${language}" block. Add a runner to follow.ts.`);
    const result = await runner(reader, code);
    expect(result.code, `${place}\n${result.stdout}${result.stderr}`).toBe(Number(marks.exit ?? 0));
    if (shown) {
      const lines = wordsOf(shown);
      expect(wordsOf(result.stdout).slice(-lines.length), `the output of ${place}`).toEqual(lines);
    }
    results.push({ source: code, ...result });
  }
  return results;
}
