import { invalid } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import type { Cell, Column } from '../layout.js';
import { LIMITS } from '../limits.js';
import type { CellDecoder } from './cell-decoder.js';
import { cleanCell } from './split-line.js';

export type JsonRecord = Record<string, unknown> | unknown[];

/** A row of a file, which may not nest deeply. */
export function parseJsonRow(text: string, line: number): JsonRecord | undefined {
  if (text.length > LIMITS.jsonDepth && nestsTooDeep(text)) throw tooDeep(line);
  return parseJsonRecord(text);
}

/** The object or array in a piece of JSON text, or undefined. */
export function parseJsonRecord(text: string): JsonRecord | undefined {
  try {
    const value: unknown = JSON.parse(text.trim());
    return typeof value === 'object' && value !== null ? (value as JsonRecord) : undefined;
  } catch {
    return undefined;
  }
}

export function tooDeep(line: number): DataError {
  return new DataError(
    `The JSON at line ${line} nests deeper than the limit of ${LIMITS.jsonDepth} levels. Each row should be one flat object.`,
  );
}

export function jsonCells(record: JsonRecord, columns: Pick<Column, 'name'>[]): Cell[] {
  const values = Array.isArray(record)
    ? record
    : columns.map(({ name }) => (Object.hasOwn(record, name) ? record[name] : null));
  return values.map(jsonCell);
}

export function jsonCell(value: unknown): Cell {
  if (typeof value === 'string') return cleanCell(value);
  if (value === null || typeof value === 'number') return value;
  return JSON.stringify(value);
}

/** Stores or rejects one JSON row; says whether it was stored. */
export function decodeJsonRow(decoder: CellDecoder, raw: string, line: number): boolean {
  const record = parseJsonRow(raw, line);
  if (record) return decoder.decodeOrReject(jsonCells(record, decoder.layout.columns), line, () => raw);
  decoder.sink.reject({ ...invalid('the row is not a whole JSON object'), line, raw });
  return false;
}

function nestsTooDeep(text: string): boolean {
  let [depth, inString] = [0, false];
  for (let at = 0; at < text.length && depth <= LIMITS.jsonDepth; at++) {
    const char = text[at];
    if (char === '"') inString = !inString;
    else if (inString) at += char === '\\' ? 1 : 0;
    else if (char === '{' || char === '[') depth++;
    else if (char === '}' || char === ']') depth--;
  }
  return depth > LIMITS.jsonDepth;
}
