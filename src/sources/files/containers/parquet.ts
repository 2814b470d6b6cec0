import { type DataType, tableFromIPC, type Timestamp, Type, util, type Vector } from 'apache-arrow';
import { ParquetFile } from 'parquet-wasm';
import { Zone } from '../../../market/zone.js';
import { readAt } from '../../../runtime/disk/temp-file.js';
import { messageOf } from '../../../runtime/errors.js';
import type { Cell } from '../layout.js';
import { cleanCell } from '../parse/split-line.js';
import { damaged, type OpenFile } from './input.js';

const BATCH_ROWS = 16_384;
/** By Arrow's time unit: seconds, milliseconds, microseconds, nanoseconds. */
const PER_SECOND = [1n, 1000n, 1_000_000n, 1_000_000_000n];

export interface ParquetBatch {
  names: string[];
  length: number;
  row(index: number): Cell[];
}

/** A Parquet file's rows, one row group in memory at a time. */
export async function* parquetBatches(file: OpenFile): AsyncGenerator<ParquetBatch> {
  let parquet: ParquetFile | undefined;
  try {
    const tail = Buffer.alloc(8);
    readAt(file.fd, tail, Math.max(file.size - 8, 0));
    if (tail.toString('latin1', 4) !== 'PAR1' || tail.readUInt32LE(0) > file.size - 12)
      throw new Error('its footer is missing');
    parquet = await ParquetFile.fromFile(fileBlob(file.fd, 0, file.size));
    const groups = parquet.metadata().numRowGroups();
    for (let group = 0; group < groups; group++) {
      const table = tableFromIPC(
        (await parquet.read({ rowGroups: [group], batchSize: BATCH_ROWS })).intoIPCStream(),
      );
      const names = table.schema.fields.map(({ name }) => name);
      for (const batch of table.batches) {
        const readers = names.map((_, index) => cellReader(batch.getChildAt(index)!));
        yield { names, length: batch.numRows, row: (index) => readers.map((read) => read(index)) };
      }
    }
  } catch (error) {
    throw damaged('Parquet file', messageOf(error));
  } finally {
    parquet?.free();
  }
}

/** The little of a Blob that parquet-wasm uses, over a file that may have no name. */
function fileBlob(fd: number, start: number, end: number): Blob {
  const blob = {
    size: end - start,
    slice: (from: number, to: number) => fileBlob(fd, start + from, Math.min(start + to, end)),
    async arrayBuffer(): Promise<ArrayBuffer> {
      const bytes = new Uint8Array(Math.max(end - start, 0));
      readAt(fd, bytes, start);
      return bytes.buffer;
    },
  };
  return blob as unknown as Blob;
}

function cellReader(vector: Vector): (index: number) => Cell {
  const read = valueReader(vector, vector.type as DataType);
  return vector.nullCount === 0 ? read : (index) => (vector.isValid(index) ? read(index) : null);
}

function valueReader(vector: Vector, type: DataType): (index: number) => Cell {
  const { values } = vector.data[0];
  switch (type.typeId) {
    case Type.Timestamp: {
      const { unit, timezone } = type as Timestamp;
      const zone = timezone ? (Zone.find(timezone) ?? Zone.named('UTC')) : undefined;
      return (index) => {
        const ms = Number((BigInt(values[index]) * 1_000_000n) / PER_SECOND[unit]) / 1000;
        const offset = zone && Math.abs(ms) < 1e14 ? zone.offsetAt(ms) : NaN;
        return { wall: ms + (offset || 0), offset, hasClock: true };
      };
    }
    case Type.Date:
      return (index) => ({ wall: Number(vector.get(index)), offset: NaN, hasClock: false });
    case Type.Time: {
      const perSecond = PER_SECOND[(type as Timestamp).unit];
      return (index) =>
        new Date(Number((BigInt(values[index]) * 1000n) / perSecond)).toISOString().slice(11, 23);
    }
    case Type.Decimal: {
      const { scale } = type as DataType & { scale: number };
      return (index) => Number(`${util.bigNumToString(vector.get(index))}e${-scale}`);
    }
    default:
      return (index) => {
        const value: unknown = vector.get(index);
        // Some writers store text as bytes, without saying that it is text.
        if (value instanceof Uint8Array) return cleanCell(Buffer.from(value).toString());
        return typeof value === 'number' ? value : cleanCell(String(value));
      };
  }
}
