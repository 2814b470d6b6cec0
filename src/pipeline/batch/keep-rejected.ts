import { existsSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Destination } from '../../destinations/destinations.js';
import { encodeBatch } from '../../destinations/encode-batch.js';
import { MANIFEST } from '../../destinations/files/publish-files.js';
import { openOutput } from '../../destinations/output.js';
import { codeText, type ColumnSpec } from '../../market/columns.js';
import type { Run } from '../../runtime/run.js';
import { readRejected } from '../../sources/files/read/block-writer.js';
import type { TableReading } from '../../sources/files/read/readings.js';
import type { Spool } from '../../sources/files/read/spool.js';
import type { Database } from '../../store/postgres/connection.js';

const DATASET = 'rejected';
const COLUMNS: ColumnSpec[] = [
  { name: 'source', type: 'text' },
  { name: 'line', type: 'integer' },
  { name: 'reason', type: 'text' },
  { name: 'raw', type: 'text' },
];

export const REJECTED = { name: DATASET, columns: COLUMNS };

export interface RejectedPlaces {
  /** Where the windows go. */
  destinations: Destination[];
  /** What --rejected names. */
  named: Destination[];
  database?: Database;
}

/** Keeps unreadable ticks in every place that suits. With none, it clears those of an earlier run. */
export async function keepRejectedTicks(
  run: Run,
  tables: TableReading[],
  spool: Spool,
  { destinations, named, database }: RejectedPlaces,
): Promise<void> {
  const blocks = tables.flatMap(({ id, name, rejected }) => rejected.map((block) => ({ id, name, block })));
  // JSON lines keep the text exact, and stay out of a glob for the folder's Parquet or CSV.
  const folders = destinations.flatMap((each): Destination[] =>
    each.kind === 'folder' && (blocks.length > 0 || holdsDataset(each.path, DATASET))
      ? [{ ...each, formats: ['jsonl'] }]
      : [],
  );
  const places = [...folders, ...named];
  if (blocks.length > 0 && places.length === 0 && !database) {
    const path = join(mkdtempSync(join(tmpdir(), 'barhaul-')), 'rejected.jsonl');
    places.push({ kind: 'file', path, format: 'jsonl' });
    run.warn({
      source: path,
      message: 'The rejected ticks are kept in this file. --rejected names another.',
    });
  }

  // As a named part, no rows leave no file.
  const part = { name: '0', keeps: (): boolean => false };
  const output = await openOutput(run, { ...REJECTED, part }, places);
  for (const { id, name, block } of blocks) {
    const rows = readRejected(spool, block);
    const columns = {
      source: name,
      line: Float64Array.from(rows, ({ line }) => line),
      reason: codeText(rows.length, (row) => rows[row].reason),
      raw: codeText(rows.length, (row) => rows[row].raw),
    };
    await output.write(await encodeBatch(output.plan, { length: rows.length, columns }));
    if (!database) continue;
    const { keepRejectedRows } = await import('../../store/rejected-rows.js');
    await database.transaction((client) => keepRejectedRows(client, id, rows), run.signal);
  }
  await output.finish();
}

/** Whether an earlier run wrote this dataset to the folder. */
export function holdsDataset(folder: string, dataset: string): boolean {
  return existsSync(join(folder, dataset, MANIFEST));
}
