import { isoInstant } from '../../market/time.js';
import { writeStandardOutput } from '../../runtime/standard-output.js';
import { isNumberText, tableCell, TextTable } from '../../runtime/text-table.js';
import { csvField, csvHeader } from './csv-text.js';

export type RowFormat = 'table' | 'csv' | 'jsonl';

const WRITE_CHARS = 64 * 1024;

interface RowPrinter {
  header?: string;
  row(values: unknown[]): string;
  end?(): string;
}

/** Prints rows of any values, such as a query's result. Millions of rows are quicker as column batches. */
export async function printRows(
  columns: string[],
  rows: Iterable<unknown[]> | AsyncIterable<unknown[]>,
  format: RowFormat,
): Promise<void> {
  const printer = PRINTERS[format](columns);
  let text = printer.header ?? '';
  for await (const row of rows) {
    text += printer.row(row);
    if (text.length < WRITE_CHARS) continue;
    await writeStandardOutput(text);
    text = '';
  }
  await writeStandardOutput(text + (printer.end?.() ?? ''));
}

const PRINTERS: Record<RowFormat, (columns: string[]) => RowPrinter> = {
  table(columns) {
    const table = new TextTable(columns, { rounds: true });
    return {
      row: (values) => table.add(values.map((value) => tableCell(textOf(value) ?? ''))),
      end: () => table.flush(),
    };
  },
  csv: (columns) => ({ header: csvHeader(columns), row: (values) => `${values.map(csvOf).join(',')}\n` }),
  jsonl(columns) {
    const keys = distinctNames(columns).map((name) => JSON.stringify(name));
    return {
      row: (values) => `{${keys.map((key, column) => `${key}:${jsonOf(values[column])}`).join(',')}}\n`,
    };
  },
};

/** A JSON reader would keep only the last of two equal keys, so a repeated name becomes name_2. */
function distinctNames(names: string[]): string[] {
  const taken = new Set(names);
  return names.map((name, column) => {
    if (names.indexOf(name) === column) return name;
    let copy = 2;
    while (taken.has(`${name}_${copy}`)) copy++;
    taken.add(`${name}_${copy}`);
    return `${name}_${copy}`;
  });
}

function textOf(value: unknown): string | undefined {
  if (value === null || value === undefined) return undefined;
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : isoInstant(value.getTime());
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  return typeof value === 'object' ? jsonOf(value) : String(value);
}

function csvOf(value: unknown): string {
  const text = textOf(value);
  if (text === undefined) return '';
  // Postgres sends exact decimals as text, and a negative one is no formula.
  return typeof value === 'number' || isNumberText(text) ? text : csvField(text);
}

function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  const isNonFinite = typeof value === 'number' && !Number.isFinite(value);
  if (isNonFinite || value instanceof Date || value instanceof Uint8Array) {
    return JSON.stringify(textOf(value) ?? null);
  }
  return Array.isArray(value) ? `[${value.map(jsonOf).join(',')}]` : JSON.stringify(value ?? null);
}
