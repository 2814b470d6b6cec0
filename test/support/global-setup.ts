import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { isBuilt } from '../../scripts/freshness.js';
import { startThrowawayServer } from '../../src/store/embedded/embedded-server.js';
import { createCompactLayout } from './create-compact.js';
import { Database } from '../../src/store/postgres/connection.js';
import { migrate } from '../../src/store/postgres/migrate.js';

export default async function setUp(project) {
  if (!isBuilt()) execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
  const given = process.env.TEST_DATABASE_URL;
  const server = given ? undefined : await startThrowawayServer();
  const serverUrl = given || server.url;

  // Tests copy this database, so that the migrations run once.
  const template = `test_template_${randomUUID().replaceAll('-', '')}`;
  const templateUrl = Object.assign(new URL(serverUrl), { pathname: `/${template}` }).href;
  await connected(serverUrl, (client) => client.query(`create database ${template}`));
  await connected(templateUrl, (client) => migrate(client));
  if (process.env.TEST_LAYOUT === 'compact') await connected(templateUrl, createCompactLayout);

  project.provide('serverUrl', serverUrl);
  project.provide('migratedTemplate', template);
  return () => server?.close() ?? connected(serverUrl, (client) => client.query(`drop database ${template}`));
}

function connected(url, work) {
  const database = new Database(url);
  return database.withClient(work).finally(() => database.close());
}
