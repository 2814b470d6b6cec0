import { resolve } from 'node:path';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import type { WriteOptions } from '../../market/changes/writes.js';
import type { Operator } from '../../operators/operator.js';
import type { Run } from '../../runtime/run.js';
import type { Recorded } from '../../runtime/summaries.js';
import type { Database } from '../../store/postgres/connection.js';
import type { BarSelection } from '../input/open-input.js';

/** The flags of an operator that shape the bars which it stores. */
const RECORDED = [
  'resample',
  'session',
  'window',
  'align',
  'cumulativeVolume',
  'prices',
  'onConflict',
  'group',
];

/** Records the run if the operator stores bars, with all that it reads as one author. */
export async function writeOptionsFor(
  run: Run<Recorded>,
  database: Database,
  { name, stores }: Pick<Operator, 'name' | 'stores'>,
  { sources, reading, from, to }: BarSelection,
  flags: { onConflict?: ConflictPolicy },
): Promise<WriteOptions> {
  const { onConflict = 'keep' } = flags;
  if (stores !== 'bars') return { onConflict, origin: undefined };
  const shaping = Object.entries(flags).flatMap(([flag, value]) =>
    RECORDED.includes(flag) ? [[flag, flag === 'window' ? `${value}ms` : value]] : [],
  );
  const options = { ...reading, from, to, ...Object.fromEntries(shaping) };
  const { startWriting } = await import('../database/record-run.js');
  return {
    onConflict,
    origin: await startWriting(run, database, name, {
      name: sources.map(authorName).join(' ') || 'db',
      options,
    }),
  };
}

/** As the history knows a source that the user names. */
export function authorName(source: string): string {
  return source === '-' || /^[a-z][a-z\d+.-]+:/i.test(source) ? source : resolve(source);
}
