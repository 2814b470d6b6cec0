import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { backfillFiles } from '../../../src/commands/backfill/backfill-files.js';
import { report } from '../../../src/commands/report/report.js';
import { CELL } from '../../../src/operators/survey/cells.js';
import { csv } from '../../operators/validate/support.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { quietRun } from '../../support/quiet-run.js';

const SIGNS = {
  [CELL.notOwed]: ' ',
  [CELL.closed]: '.',
  [CELL.extra]: '+',
  [CELL.complete]: '#',
  [CELL.stopped]: 's',
  [CELL.missing]: 'M',
};

export const dataOfPage = (html) => JSON.parse(/id="report-data">(.*?)<\/script>/s.exec(html)[1]);

/** Reports on rows in a file, or on a database. `map` draws each row of the heat map, p being a partial day. */
export async function reportOn({ rows, db, selection, ...options }) {
  const folder = newFolder();
  const [sources, out] = [rows ? [folder.write('bars.csv', csv(rows))] : [], join(folder.path, 'r.html')];
  const run = quietRun({ DATABASE_URL: db?.url });
  await report(run, { sources, reading: {}, ...selection }, { out, workers: 1, ...options });
  await run.end();
  const html = readFileSync(out, 'utf8');
  const data = dataOfPage(html);
  const { rows: listed, days, cells } = data.coverage;
  const bytes = gunzipSync(Buffer.from(cells, 'base64'));
  const signs = [...bytes].map((cell) => SIGNS[cell] ?? 'p').join('');
  const map = listed.map(({ symbol }, row) => `${symbol} |${signs.slice(row * days, (row + 1) * days)}|`);
  return { ...data, run, out, html, bytes, map };
}

export async function databaseWith(rows) {
  const db = await newDatabase();
  const run = quietRun({ DATABASE_URL: db.url });
  await backfillFiles(run, [newFolder().write('bars.csv', csv(rows))], { workers: 1 });
  await run.end();
  return db;
}

/** An index first synced on 2024-01-10, with stays as [symbol, source, start, end]. */
export async function addIndex(db, stays) {
  await db.rows(`insert into instruments (symbol, name, type) values ('X.INDX', 'X', 'INDEX');
    insert into indexes (symbol, first_observed_at, last_observed_at) values ('X.INDX', '2024-01-10 12:00Z', now())`);
  for (const [symbol, source, start, end] of stays) {
    await db.rows(`insert into instruments (symbol, type) values ($1, 'STOCK') on conflict do nothing`, [
      symbol,
    ]);
    await db.rows(`insert into index_memberships values ('X.INDX', $1, $2, $3, $4)`, [
      symbol,
      start,
      end,
      source,
    ]);
    if (source === 'observed' && !end)
      await db.rows(`insert into indexes_components values ('X.INDX', $1)`, [symbol]);
  }
}
