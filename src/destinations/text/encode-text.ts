import {
  type CodedText,
  codedTextOf,
  type ColumnBatch,
  type ColumnSpec,
  type ColumnType,
  numbersOf,
} from '../../market/columns.js';
import { Zone } from '../../market/zone.js';
import { sumOf } from '../../runtime/lists.js';
import { tableCell } from '../../runtime/text-table.js';
import { csvField } from './csv-text.js';
import type { RowFormat } from './print-rows.js';
import { TimeWriter, WIDEST_VALUE, writeDouble } from './write-values.js';

interface Dialect {
  before(name: string, column: number): string;
  lineEnd: string;
  text(value: string): string;
  /** JSON quotes times, spells out null, and has no infinity. */
  json?: boolean;
}

const DIALECTS: Record<RowFormat, Dialect> = {
  csv: { before: (_, column) => (column ? ',' : ''), lineEnd: '\n', text: csvField },
  // Cells between tabs, which the main thread aligns.
  table: { before: (_, column) => (column ? '\t' : ''), lineEnd: '\n', text: tableCell },
  jsonl: {
    before: (name, column) => `${column ? ',' : '{'}${JSON.stringify(name)}:`,
    lineEnd: '}\n',
    text: (value) => JSON.stringify(value),
    json: true,
  },
};

/** Fixed text, padded to whole words so that it is copied four bytes at a time. */
interface Literal {
  words: Int32Array;
  length: number;
}

/** A column, with the separator or key that comes before it; a text's literals include that. */
interface Field {
  type: ColumnType;
  literals: Literal[];
  codes: CodedText['codes'] | undefined;
  numbers: Float64Array | undefined;
  times: TimeWriter | undefined;
}

const CHUNK_BYTES = 1024 * 1024;
const QUOTE = 0x22;
const NULL = literal('null');
let scratch = new Uint8Array(0);

/** The rows of a batch, without a header, in chunks of whole lines. Each chunk owns its buffer. */
export function encodeText(
  specs: readonly ColumnSpec[],
  batch: ColumnBatch,
  format: RowFormat,
): Uint8Array[] {
  const dialect = DIALECTS[format];
  const fields = specs.map((spec, column) =>
    fieldOf(spec, dialect.before(spec.name, column), dialect, batch),
  );
  const lineEnd = literal(dialect.lineEnd);
  const widest = (most: number, { length }: Literal): number => Math.max(most, length);
  const widestRow = WIDEST_VALUE + sumOf(fields, ({ literals }) => WIDEST_VALUE + literals.reduce(widest, 0));
  const chunkRows = Math.ceil(CHUNK_BYTES / widestRow);
  if (scratch.length < CHUNK_BYTES + widestRow) scratch = new Uint8Array(2 * (CHUNK_BYTES + widestRow));
  const out = new DataView(scratch.buffer);
  const chunks = [];
  for (let start = 0; start < batch.length; start += chunkRows) {
    const end = Math.min(start + chunkRows, batch.length);
    chunks.push(scratch.slice(0, writeRows(out, fields, lineEnd, dialect.json === true, start, end)));
  }
  return chunks;
}

function fieldOf(
  { name, type, zone }: ColumnSpec,
  before: string,
  dialect: Dialect,
  batch: ColumnBatch,
): Field {
  const text = type === 'text' ? codedTextOf(batch, name) : undefined;
  return {
    type,
    literals: text ? text.values.map((value) => literal(before + dialect.text(value))) : [literal(before)],
    codes: text?.codes,
    numbers: text ? undefined : numbersOf(batch, name),
    times:
      type === 'instant' || type === 'day' ? new TimeWriter(zone ? Zone.named(zone) : undefined) : undefined,
  };
}

function writeRows(
  out: DataView,
  fields: Field[],
  lineEnd: Literal,
  json: boolean,
  start: number,
  end: number,
): number {
  let at = 0;
  for (let row = start; row < end; row++) {
    for (let column = 0; column < fields.length; column++) {
      const { type, literals, codes, numbers, times } = fields[column];
      at = writeLiteral(out, at, literals[codes === undefined ? 0 : codes[row]]);
      if (numbers === undefined) continue;
      const value = numbers[row];
      if (json ? !Number.isFinite(value) : Number.isNaN(value)) {
        if (json) at = writeLiteral(out, at, NULL);
      } else if (times === undefined) {
        at = writeDouble(out, at, value);
      } else {
        if (json) out.setUint8(at++, QUOTE);
        at = type === 'day' ? times.writeDay(out, at, value) : times.writeInstant(out, at, value);
        if (json) out.setUint8(at++, QUOTE);
      }
    }
    at = writeLiteral(out, at, lineEnd);
  }
  return at;
}

function literal(text: string): Literal {
  const length = Buffer.byteLength(text);
  const padded = Buffer.from(`${text}   `);
  return {
    words: new Int32Array(Math.ceil(length / 4)).map((_, word) => padded.readInt32LE(word * 4)),
    length,
  };
}

function writeLiteral(out: DataView, at: number, { words, length }: Literal): number {
  for (let word = 0; word < words.length; word++) out.setInt32(at + word * 4, words[word], true);
  return at + length;
}
