import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageFile } from '../../src/runtime/package-file.js';
import { environment } from '../support/cli.js';
import { newFolder } from '../support/folder.js';

function npmStart(args, typedIn) {
  const env = environment({ env: { INIT_CWD: typedIn, BARHAUL_DATA_DIR: 'data' } });
  return spawnSync(process.execPath, [packageFile('scripts/launch.js'), 'start', ...args], {
    env,
    encoding: 'utf8',
  });
}

test('npm start reads paths from where it was typed, and prints only the result', () => {
  const { path } = newFolder();
  expect(JSON.parse(npmStart(['db', 'status', '--json'], path).stdout).folder).toBe(join(path, 'data'));
});

test('npm start passes the exit code on', () => {
  expect(npmStart(['sql'], newFolder().path).status).toBe(2);
});
