/** @module-tag slow */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { commandsOn } from '../commands/history-support.js';
import { start } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import {
  expectEnd,
  expectRecovery,
  random,
  rounds,
  startLoad,
  tablesOf,
  undisturbedTables,
} from './scenario.js';
import { randomPoint, tripwire } from './tripwire.js';

const kindOf = (db) => db.one(`select relkind::text from pg_class where oid = 'minute_bars'::regclass`);
const conversionOf = async (db) => ['db', (await kindOf(db)) === 'v' ? 'expand' : 'compact'];

async function convert(db) {
  expect(await commandsOn(db)(...(await conversionOf(db)))).toMatchObject({ code: 0, changed: true });
}

async function newDatabaseFor(round) {
  const db = await newDatabase();
  if (round % 2 === 1) await convert(db);
  return db;
}

test('a load that is killed in one layout is completed in the other, and all of it can be undone', async () => {
  for (let round = 0; round < rounds(1, 20); round++) {
    const db = await newDatabaseFor(round);
    const wire = await tripwire(db, randomPoint(), () => load.child.kill('SIGKILL'));
    const load = startLoad(wire);
    await load.done;
    await expectEnd(load, wire.tripped ? 'SIGKILL' : 0);
    wire.close();
    await convert(db);
    await expectRecovery(db);
    await convert(db);
    for (const { id } of await db.rows(`select id from runs where command = 'backfill' order by id desc`))
      expect(await commandsOn(db)('undo', id)).toMatchObject({ code: 0, rows: { kept: 0 } });
    expect(await db.one('select count(*) from minute_bars')).toBe(0);
  }
});

test('a conversion that is killed at any statement changes nothing, or everything', async () => {
  const db = await newDatabase();
  await expectRecovery(db);
  const counting = await tripwire(db, {});
  await expectEnd(start(await conversionOf(db), { db: counting }), 0);
  for (let round = 0; round < rounds(2, 40); round++) {
    const before = await kindOf(db);
    const point = { message: 1 + Math.floor(random() * counting.sent.messages), delivered: random() < 0.5 };
    const wire = await tripwire(db, point, () => command.child.kill('SIGKILL'));
    const command = start(await conversionOf(db), { db: wire });
    await command.done;
    await expectEnd(command, wire.tripped ? 'SIGKILL' : 0);
    wire.close();
    await db.rows('begin; lock table bar_history; commit');
    expect(await tablesOf(db.url)).toEqual(await undisturbedTables());
    if ((await kindOf(db)) === before) await convert(db);
    expect(await tablesOf(db.url)).toEqual(await undisturbedTables());
  }
});

test('conversions in the middle of a load lose none of its bars', async () => {
  for (let round = 0; round < rounds(1, 15); round++) {
    const db = await newDatabaseFor(round);
    let isLoading = true;
    const loaded = expectEnd(startLoad(db), 0).finally(() => (isLoading = false));
    const converting = (async () => {
      while (isLoading) await convert(db).then(() => sleep(random() * 150));
    })();
    await Promise.all([loaded, converting]);
    expect(await tablesOf(db.url)).toEqual(await undisturbedTables());
  }
});
