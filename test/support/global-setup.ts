import { execFileSync } from 'node:child_process';

export default function setUp(project) {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
  project.provide('serverUrl', process.env.TEST_DATABASE_URL);
}
