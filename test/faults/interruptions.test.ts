/** @module-tag slow */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nseName } from '../support/bars.js';
import { start } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import {
  copyOfFiles,
  expectEnd,
  expectRecovery,
  FILES,
  random,
  rounds,
  startLoad,
  tablesOf,
  undisturbedTables,
  writeFiles,
} from './scenario.js';
import { randomPoint, tripwire } from './tripwire.js';

/** Sends a signal at a seeded point of a load; says whether the load lasted that long. */
async function interrupt(db, signal, code, message) {
  const wire = await tripwire(db, randomPoint(), () => load.child.kill(signal));
  const load = startLoad(wire);
  await load.done;
  await expectEnd(load, wire.tripped ? code : 0, wire.tripped ? message : undefined);
  wire.close();
  return wire.tripped;
}

test('kill -9, again and again, loses and doubles nothing', async () => {
  for (let kills = 0; kills < rounds(3, 200);) {
    const db = await newDatabase();
    for (let inARow = 0; inARow < 4 && (await interrupt(db, 'SIGKILL', 'SIGKILL')); inARow++) kills++;
    await expectRecovery(db);
  }
});

const SIGNALS = [
  ['SIGTERM', 143],
  ['SIGINT', 130],
];

test.each(rounds(SIGNALS.slice(0, 1), SIGNALS))(
  '%s stops a load cleanly, even while the database does not answer',
  async (signal, code) => {
    for (let round = 0; round < rounds(1, 5); round++) {
      const db = await newDatabase();
      expect(await interrupt(db, signal, code, /Stopped by/)).toBe(true);
      await expectRecovery(db);
    }
  },
);

test('a connection that is cut is made again, and the same run finishes', async () => {
  for (let round = 0; round < rounds(1, 25); round++) {
    const db = await newDatabase();
    const wire = await tripwire(db, randomPoint(), ({ cut }) => cut());
    await expectEnd(startLoad(wire), 0);
    expect(wire.tripped).toBe(true);
    expect(await tablesOf(db.url)).toEqual(await undisturbedTables());
  }
});

function saboteur(fault) {
  const marker = join(newFolder().path, 'struck');
  const env = {
    NODE_OPTIONS: `--import=${new URL('saboteur.js', import.meta.url)}`,
    FAULT: JSON.stringify({ ...fault, marker }),
  };
  return { env, hasStruck: () => existsSync(marker) };
}

/** Bytes that one of the two is sure to send. Packed days take far fewer. */
const SENT_BY_A_THREAD = process.env.TEST_LAYOUT === 'compact' ? 150_000 : 500_000;

test('a worker thread that dies ends the run with exit 3', async () => {
  for (let round = 0; round < rounds(1, 10); round++) {
    const db = await newDatabase();
    const { env, hasStruck } = saboteur({ kind: 'exit', after: 10_000 + random() * SENT_BY_A_THREAD });
    const load = startLoad(db, { env });
    await load.done;
    expect(hasStruck()).toBe(true);
    await expectEnd(load, 3, /worker thread died/);
    await expectRecovery(db);
  }
});

test.each(rounds(['overwrite'], ['overwrite', 'delete', 'append', 'truncate', 'replace']))(
  'a file that suffers an %s while it is read fails, and none of it is stored',
  async (kind) => {
    const source = copyOfFiles(kind);
    for (let round = 0; round < rounds(1, 4); round++) {
      const db = await newDatabase();
      // The file is read once for its hash and once for its rows, so some thread reads at least this much of it.
      const { env, hasStruck } = saboteur({
        kind,
        path: join(source, '3', nseName('C')),
        after: random() * 9_000_000,
      });
      await expectEnd(startLoad(db, { env, source }), 1, /C__EQ.*The file (changed|was deleted)/);
      expect(hasStruck()).toBe(true);
      expect(await db.one(`select count(*) from minute_bars where symbol = 'C.NSE'`)).toBe(0);
      writeFiles(source);
      await expectRecovery(db, { source });
    }
  },
);

test('two loads of overlapping files at once both succeed', async () => {
  for (let round = 0; round < rounds(1, 15); round++) {
    const db = await newDatabase();
    await Promise.all(
      [startLoad(db), startLoad(db, { args: ['--force', '--workers', '3'] })].map((load) =>
        expectEnd(load, 0),
      ),
    );
    expect(await tablesOf(db.url)).toEqual(await undisturbedTables());
  }
});

test('a closed pipe on standard output ends an export with exit 3, and does not undo a load', async () => {
  const exporting = start(['export', FILES, '--format', 'csv']);
  exporting.child.stdout.once('data', () => exporting.child.stdout.destroy());
  await expectEnd(exporting, 3, /standard output/);

  const db = await newDatabase();
  const load = startLoad(db, { args: ['--json'] });
  load.child.stdout.destroy();
  await expectEnd(load, 3, /standard output/);
  expect(await tablesOf(db.url)).toEqual(await undisturbedTables());
});
