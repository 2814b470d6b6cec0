import { Arena } from '../../market/arena.js';
import {
  codedTextOf,
  type ColumnBatch,
  type ColumnSpec,
  type ColumnType,
  numbersOf,
} from '../../market/columns.js';
import { DAY_MS } from '../../runtime/durations.js';
import { sumOf } from '../../runtime/lists.js';
import { packDeltas } from './deltas.js';
import { type Dictionary, dictionaryOf, packedRun, repeatedRun, takeInt32 } from './dictionary.js';
import {
  type ColumnChunk,
  dataPageHeader,
  DELTA_BINARY_PACKED,
  dictionaryPageHeader,
  type PageSizes,
  PLAIN,
  RLE_DICTIONARY,
  type RowGroup,
} from './metadata.js';
import { joined, snappyOf } from './snappy.js';

const WORD = 2 ** 32;
const PROBED_VALUES = 4000;

/** The pages of a batch that is not empty, in bytes that own their buffer, and what the footer says of them. */
export function encodeRowGroup(
  specs: readonly ColumnSpec[],
  batch: ColumnBatch,
): { bytes: Uint8Array; rowGroup: RowGroup } {
  const arena = new Arena();
  const pages: Uint8Array[] = [];
  const chunks = specs.map((spec) => encodeColumn(spec, batch, pages, arena));
  const bytes = joined(pages, Buffer.allocUnsafeSlow(sizeOf(pages)));
  arena.release();
  return { bytes, rowGroup: { rows: batch.length, chunks } };
}

/** Appends the column's pages to `pages`. Text goes through the same steps as numbers, by its codes. */
function encodeColumn(
  { name, type }: ColumnSpec,
  batch: ColumnBatch,
  pages: Uint8Array[],
  arena: Arena,
): ColumnChunk {
  const text = type === 'text' ? codedTextOf(batch, name) : undefined;
  const all = text ? arena.take(batch.length) : numbersOf(batch, name);
  if (text) all.set(text.codes);
  const { values, levels } = withoutNulls(all, arena);
  const deltas = type === 'instant' && values.length > 0 ? packDeltas(values, arena) : undefined;
  const limit = deltas
    ? 0
    : text
      ? Math.min(text.values.length, values.length)
      : mostEntriesFor(values, arena);
  const dictionary = limit > 0 ? dictionaryOf(values, limit, arena) : undefined;
  const distinct = dictionary?.entries ?? values;
  const texts = text && Array.from(distinct, (code) => Buffer.from(text.values[code]));
  const plain = texts ? texts.flatMap(withLength) : [deltas ?? plainNumbers(type, distinct, arena)];

  const encoding = deltas ? DELTA_BINARY_PACKED : dictionary ? RLE_DICTIONARY : PLAIN;
  const first = dictionary
    ? pageOf(plain, (sizes) => dictionaryPageHeader(sizes, distinct.length), arena)
    : undefined;
  const data = [...withLength(levels), ...(dictionary ? codeRuns(dictionary, arena) : plain)];
  const own = [
    first ?? [],
    pageOf(data, (sizes) => dataPageHeader(sizes, batch.length, encoding), arena),
  ].flat();
  for (const { parts } of own) pages.push(...parts);
  return {
    bytes: sumOf(own, ({ parts }) => sizeOf(parts)),
    rawBytes: sumOf(own, ({ rawBytes }) => rawBytes),
    dictionaryBytes: sizeOf(first?.parts ?? []),
    encoding,
    nulls: all.length - values.length,
    range: texts ? rangeOfTexts(texts) : rangeOfNumbers(type, distinct, arena),
  };
}

/** A page's header and its compressed body. */
function pageOf(
  body: Uint8Array[],
  headerOf: (sizes: PageSizes) => Uint8Array,
  arena: Arena,
): { parts: Uint8Array[]; rawBytes: number } {
  const [raw, packed] = [sizeOf(body), snappyOf(body, arena)];
  const header = headerOf({ raw, packed: sizeOf(packed) });
  return { parts: [header, ...packed], rawBytes: header.length + raw };
}

/** A dictionary of numbers must halve them. None is tried where the first values hardly repeat. */
function mostEntriesFor(values: Float64Array, arena: Arena): number {
  const repeats =
    values.length <= PROBED_VALUES ||
    dictionaryOf(values.subarray(0, PROBED_VALUES), 0.95 * PROBED_VALUES, arena);
  return repeats ? values.length >> 1 : 0;
}

/** `levels` tells for each row whether it has a value. */
function withoutNulls(all: Float64Array, arena: Arena): { values: Float64Array; levels: Uint8Array } {
  let row = 0;
  while (row < all.length && !Number.isNaN(all[row])) row++;
  if (row === all.length) return { values: all, levels: repeatedRun(all.length, 1) };
  const [values, isThere] = [arena.take(all.length), takeInt32(arena, all.length).fill(0)];
  let count = 0;
  for (row = 0; row < all.length; row++) {
    if (Number.isNaN(all[row])) continue;
    values[count++] = all[row];
    isThere[row] = 1;
  }
  return { values: values.subarray(0, count), levels: packedRun(isThere, 1, arena) };
}

function codeRuns({ entries, codes }: Dictionary, arena: Arena): Uint8Array[] {
  if (entries.length === 1) return [Uint8Array.of(1), repeatedRun(codes.length, 0)];
  const width = 32 - Math.clz32(entries.length - 1);
  return [Uint8Array.of(width), packedRun(codes, width, arena)];
}

function plainNumbers(type: ColumnType, values: Float64Array, arena: Arena): Uint8Array {
  if (type === 'double') return bytesOf(values);
  const words = takeInt32(arena, type === 'day' ? values.length : 2 * values.length);
  if (type === 'day') {
    for (let row = 0; row < values.length; row++) words[row] = Math.floor(values[row] / DAY_MS);
    return bytesOf(words);
  }
  // By halves, because making a BigInt for each row is slow.
  for (let row = 0; row < values.length; row++) {
    const whole = Math.floor(values[row]);
    const high = Math.floor(whole / WORD);
    words[2 * row] = whole - high * WORD;
    words[2 * row + 1] = high;
  }
  return bytesOf(words);
}

/** Readers skip row groups by symbol and time; the range of a price is not worth finding. */
function rangeOfNumbers(type: ColumnType, values: Float64Array, arena: Arena): ColumnChunk['range'] {
  if (type === 'double' || values.length === 0) return undefined;
  let least = values[0];
  let most = least;
  for (let row = 1; row < values.length; row++) {
    if (values[row] < least) least = values[row];
    if (values[row] > most) most = values[row];
  }
  const [min, max] = [least, most].map((value) => plainNumbers(type, Float64Array.of(value), arena).slice());
  return { min, max };
}

function rangeOfTexts(texts: Buffer[]): ColumnChunk['range'] {
  const sorted = texts.toSorted(Buffer.compare);
  return { min: new Uint8Array(sorted[0]), max: new Uint8Array(sorted.at(-1)!) };
}

function withLength(bytes: Uint8Array): Uint8Array[] {
  const length = Buffer.allocUnsafe(4);
  length.writeUInt32LE(bytes.length);
  return [length, bytes];
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function sizeOf(parts: Uint8Array[]): number {
  return sumOf(parts, ({ length }) => length);
}
