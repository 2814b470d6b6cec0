import { expect, test } from 'vitest';
import { openDatabase } from '../../src/pipeline/database/open-database.js';
import { newDatabase } from '../support/database.js';
import { quietRun } from '../support/quiet-run.js';

async function failureOf(url) {
  const run = quietRun({ DATABASE_URL: url });
  const error = await openDatabase(run).catch((error) => error);
  await run.end();
  return error;
}

test.each([
  'hunter2',
  'mysql://me:hunter2@127.0.0.1:1/db',
  'jdbc:postgresql://127.0.0.1:1/db?password=hunter2',
  'postgres://me:hunter2@127.0.0.1:port/db',
  'postgres://127.0.0.1:1/hunter2@127.0.0.1:1/db',
  'postgres://me:a#hunter2@127.0.0.1:1/db',
])('%s is wrong usage, and is not repeated', async (url) => {
  const error = await failureOf(url);
  expect(error).toMatchObject({ exitCode: 2, message: expect.stringContaining('DATABASE_URL') });
  expect(error.message).not.toContain('hunter2');
});

test('a server that is not there is named, without the password', async () => {
  const error = await failureOf('postgres://me:hunter2@127.0.0.1:1/db');
  expect(error).toMatchObject({
    exitCode: 3,
    message: expect.stringMatching(/^Cannot connect.*127\.0\.0\.1:1/),
  });
  expect(error.message).not.toContain('hunter2');
});

test('a missing database gets its remedy', async () => {
  const { url } = await newDatabase();
  expect(await failureOf(url.replace('/test_', '/absent_'))).toMatchObject({
    exitCode: 3,
    message: expect.stringContaining('Create that database'),
  });
});
