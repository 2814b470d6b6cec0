import pg from 'pg';
import { expect, test } from 'vitest';
import { jobs, until } from '../pipeline/queue/support.js';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { barhaulJson, start } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { newFolder } from '../support/folder.js';

const TABLE = `select count(*), md5(string_agg(bars::text, ';' order by symbol, ts)) from minute_bars bars`;

/** Each symbol has three files that overlap and disagree, and a copy of the first, so any other order shows. */
function vendorFiles() {
  const folder = newFolder();
  for (const [index, code] of ['AAA', 'BBB', 'CCC', 'DDD'].entries()) {
    for (const [part, version] of [0, 1, 2, 0].entries()) {
      const bars = nseBars(12_000 - version * 2000, 1 + index * 3 + version).slice(version * 1000);
      folder.write(`${code}/${part}/${nseName(code)}`, nseCsv(bars));
    }
  }
  return folder.path;
}

test.each(['keep', 'update'])(
  'three workers, one of them killed, give the table of one process (%s)',
  async (policy) => {
    const [alone, db] = [await newDatabase(), await newDatabase()];
    const args = ['backfill', vendorFiles(), '--on-conflict', policy];
    const expected = await barhaulJson(args, { db: alone });
    expect(expected.rows.conflicting + expected.rows.updated).toBeGreaterThan(50_000);
    const waiting = barhaulJson([...args, '--queue', '--wait'], { db });
    await until(async () => (await jobs(db)).length === 16);

    // With the ledger locked, the first job stops after sending its bars and before committing them.
    const gate = new pg.Client(db.url);
    await gate.connect();
    await gate.query('begin; lock table loaded_files in share mode');
    const startWorker = () =>
      start(['worker', '--exit-when-empty', '--lease', '3s', '--workers', '1'], { db });
    const victim = startWorker();
    await until(() =>
      db.one(
        `select count(*) from pg_stat_activity where datname = current_database() and wait_event = 'relation'`,
      ),
    );
    const survivors = [startWorker(), startWorker()];
    await until(async () => (await jobs(db)).filter(({ data }) => data.spans).length >= 3);
    victim.child.kill('SIGKILL');
    await victim.done;
    await gate.end();

    expect(await waiting).toMatchObject({ code: 0, files: expected.files, rows: expected.rows });
    for (const { done } of survivors) expect((await done).code).toBe(0);
    expect(await db.rows(TABLE)).toEqual(await alone.rows(TABLE));
    expect((await jobs(db))[0].retry_count).toBeGreaterThan(0);
  },
);
