import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { resolveDestinations } from '../../src/destinations/destinations.js';
import { encodeBatch } from '../../src/destinations/encode-batch.js';
import { openOutput } from '../../src/destinations/output.js';

export const START = Date.UTC(2026, 4, 29);
export const COLUMNS = [
  { name: 'symbol', type: 'text' },
  { name: 'timestamp', type: 'instant' },
  { name: 'close', type: 'double' },
  { name: 'ticks', type: 'integer' },
];

/** Rows whose `ticks` count up from `first`. */
export function batchOf(symbol, length, { first = 0, step = 60_000 } = {}) {
  const column = (valueAt) => Float64Array.from({ length }, (_, row) => valueAt(row));
  const columns = {
    symbol,
    timestamp: column((row) => START + row * step),
    close: column((row) => (row === 1 ? NaN : row + 0.25)),
    ticks: column((row) => first + row),
  };
  return { length, columns };
}

/** Writes batches as a job does, cloning what would cross between threads. */
export async function write(options, batches, dataset = {}) {
  const cleanUps = [];
  const run = { signal: new AbortController().signal, defer: (cleanUp) => cleanUps.push(cleanUp) };
  try {
    const destinations = resolveDestinations(options, false);
    const output = await openOutput(run, { name: 'bars', columns: COLUMNS, ...dataset }, destinations);
    const plan = structuredClone(output.plan);
    let rows = 0;
    for (const batch of batches) {
      const encoded = structuredClone(await encodeBatch(plan, batch));
      await output.write(encoded);
      rows += encoded.rows;
    }
    await output.finish();
    return rows;
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

export async function duck(sql) {
  const instance = await DuckDBInstance.create(':memory:', {
    threads: '1',
    autoinstall_known_extensions: 'false',
  });
  try {
    return (await (await instance.connect()).runAndReadAll(sql)).getRowsJS();
  } finally {
    instance.closeSync();
  }
}

export function filesIn(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && entry.name !== '.barhaul-files')
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .sort();
}
