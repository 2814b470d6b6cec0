// Parquet's page headers and footer. Field ids and constants are those of the format's parquet.thrift.
import type { ColumnSpec, ColumnType } from '../../market/columns.js';
import { sumOf } from '../../runtime/lists.js';
import { type ThriftStruct, writeThrift } from './thrift.js';

export const MAGIC = Buffer.from('PAR1');

export const PLAIN = 0;
export const DELTA_BINARY_PACKED = 5;
export const RLE_DICTIONARY = 8;
const RLE = 3;
const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2];
const [INT32, INT64, DOUBLE, BYTE_ARRAY] = [1, 2, 5, 6];
const [OPTIONAL, SNAPPY] = [1, 1];

/** Older readers go by the converted type, and newer ones by the logical type. */
const TYPES: Record<ColumnType, { physical: number; converted?: number; logical?: ThriftStruct }> = {
  text: { physical: BYTE_ARRAY, converted: 0, logical: { 1: {} } },
  day: { physical: INT32, converted: 6, logical: { 6: {} } },
  // In UTC, in milliseconds.
  instant: { physical: INT64, converted: 9, logical: { 8: { 1: true, 2: { 1: {} } } } },
  integer: { physical: INT64 },
  double: { physical: DOUBLE },
};

/** One column of a row group: a dictionary page if `dictionaryBytes` is above 0, and then one data page. */
export interface ColumnChunk {
  bytes: number;
  /** Before compression. */
  rawBytes: number;
  dictionaryBytes: number;
  encoding: number;
  nulls: number;
  range?: { min: Uint8Array; max: Uint8Array };
}

/** It holds no file offsets, so any thread can make a row group for any place in a file. */
export interface RowGroup {
  rows: number;
  chunks: ColumnChunk[];
}

export type PageSizes = Record<'raw' | 'packed', number>;

export function dictionaryPageHeader({ raw, packed }: PageSizes, entries: number): Uint8Array {
  return writeThrift({ 1: DICTIONARY_PAGE, 2: raw, 3: packed, 7: { 1: entries, 2: PLAIN } });
}

export function dataPageHeader({ raw, packed }: PageSizes, rows: number, encoding: number): Uint8Array {
  return writeThrift({ 1: DATA_PAGE, 2: raw, 3: packed, 5: { 1: rows, 2: encoding, 3: RLE, 4: RLE } });
}

/** What follows the magic number and these row groups, laid end to end. */
export function fileEnd(specs: readonly ColumnSpec[], groups: RowGroup[]): Uint8Array[] {
  let position = MAGIC.length;
  const rowGroups = groups.map(({ rows, chunks }): ThriftStruct => {
    const start = position;
    const columns = chunks.map((chunk, column) => {
      position += chunk.bytes;
      return chunkMetadata(specs[column], chunk, rows, position - chunk.bytes);
    });
    const size = BigInt(position - start);
    return {
      1: columns,
      2: BigInt(sumOf(chunks, ({ rawBytes }) => rawBytes)),
      3: BigInt(rows),
      5: BigInt(start),
      6: size,
    };
  });
  const fields = specs.map(({ name, type }): ThriftStruct => {
    const { physical, converted, logical } = TYPES[type];
    return { 1: physical, 3: OPTIONAL, 4: name, 6: converted, 10: logical };
  });
  const footer = writeThrift({
    1: 1,
    2: [{ 4: 'schema', 5: specs.length }, ...fields],
    3: BigInt(sumOf(groups, ({ rows }) => rows)),
    4: rowGroups,
    6: 'barhaul',
    // Each column's range is in the natural order of its type.
    7: specs.map(() => ({ 1: {} })),
  });
  const length = Buffer.alloc(4);
  length.writeUInt32LE(footer.length);
  return [footer, length, MAGIC];
}

function chunkMetadata(
  { name, type }: ColumnSpec,
  { bytes, rawBytes, dictionaryBytes, encoding, nulls, range }: ColumnChunk,
  rows: number,
  start: number,
): ThriftStruct {
  return {
    2: BigInt(start),
    3: {
      1: TYPES[type].physical,
      2: dictionaryBytes > 0 ? [PLAIN, RLE, encoding] : [encoding, RLE],
      3: [name],
      4: SNAPPY,
      5: BigInt(rows),
      6: BigInt(rawBytes),
      7: BigInt(bytes),
      9: BigInt(start + dictionaryBytes),
      11: dictionaryBytes > 0 ? BigInt(start) : undefined,
      12: { 3: BigInt(nulls), 5: range?.max, 6: range?.min },
    },
  };
}
