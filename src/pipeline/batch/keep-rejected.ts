import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Destination, resolveDestinations } from '../../destinations/destinations.js';
import { holdsDataset } from '../../destinations/earlier-output.js';
import { encodeBatch } from '../../destinations/encode-batch.js';
import { openOutput } from '../../destinations/output.js';
import { columnsOfRejected, REJECTED } from '../../destinations/rejected.js';
import type { Operator } from '../../operators/operator.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { Published } from '../../runtime/summaries.js';
import { readRejected } from '../../sources/files/read/block-writer.js';
import type { OpenInput } from '../input/open-input.js';

/** The destination that --rejected names. */
export function rejectedFile(path: string | undefined, destinations: Destination[]): Destination[] {
  if (path === undefined) return [];
  if (!/\.(csv|jsonl|parquet)$/i.test(path))
    throw new UsageError('Give --rejected a .csv, .jsonl or .parquet file.');
  const [file] = resolveDestinations({ out: [path] });
  if (destinations.some((each) => 'path' in each && 'path' in file && each.path === file.path))
    throw new UsageError('--rejected and --out name the same file. Change one of them.');
  return [file];
}

/**
 * Keeps unreadable rows in the database if bars are stored there. Ticks are kept in files too, as there may be
 * no other copy; with none rejected, that clears those of an earlier run.
 */
export async function keepRejected(
  run: Run<Published>,
  input: OpenInput,
  { kind, stores }: Operator,
  { destinations, named }: Record<'destinations' | 'named', Destination[]>,
): Promise<void> {
  const { place, readings } = input;
  const isStoring = stores === 'bars' && destinations.some((each) => each.kind === 'db');
  if (!('spool' in place) || (kind === 'bars' && !isStoring)) return;
  const blocks = readings
    .flatMap(({ tables }) => tables)
    .flatMap(({ id, name, rejected }) => rejected.map((block) => ({ id, name, block })));
  // JSON lines keep the text exact, and stay out of a glob for the folder's Parquet or CSV.
  const folders = destinations.flatMap((each): Destination[] =>
    kind === 'ticks' &&
    each.kind === 'folder' &&
    (blocks.length > 0 || holdsDataset(each.path, REJECTED.name))
      ? [{ ...each, formats: ['jsonl'] }]
      : [],
  );
  const places = [...folders, ...named];
  if (blocks.length > 0 && places.length === 0 && !isStoring) {
    const path = join(mkdtempSync(join(tmpdir(), 'barhaul-')), 'rejected.jsonl');
    places.push({ kind: 'file', path, format: 'jsonl' });
    run.warn({
      source: path,
      message: 'The rejected ticks are kept in this file. --rejected names another.',
    });
  }
  // As a named part, no rows leave no file.
  const output = await openOutput(run, { ...REJECTED, part: { name: '0', keeps: () => false } }, places);
  for (const { id, name, block } of blocks) {
    const rows = readRejected(place.spool, block);
    await output.write(await encodeBatch(output.plan, columnsOfRejected(name, rows)));
    if (!isStoring) continue;
    const { keepRejectedRows } = await import('../../store/rejected-rows.js');
    await (await input.writableDatabase()).transaction((client) => keepRejectedRows(client, id, rows));
  }
  await output.finish();
}
