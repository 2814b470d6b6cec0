import { execFileSync } from 'node:child_process';
import { startThrowawayServer } from '../../src/db/embedded/embedded-server.js';

export default async function setUp(project) {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
  const given = process.env.TEST_DATABASE_URL;
  const server = given ? undefined : await startThrowawayServer();
  project.provide('serverUrl', given || server.url);
  return () => server?.close();
}
