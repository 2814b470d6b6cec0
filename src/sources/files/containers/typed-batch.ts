import { type DataType, type RecordBatch, type Timestamp, Type, util, type Vector } from 'apache-arrow';
import { Zone } from '../../../market/zone.js';
import type { Cell } from '../layout.js';
import { cleanCell } from '../parse/split-line.js';

/** By Arrow's time unit: seconds, milliseconds, microseconds, nanoseconds. */
const PER_SECOND = [1n, 1000n, 1_000_000n, 1_000_000_000n];

export interface TypedBatch {
  names: string[];
  length: number;
  row(index: number): Cell[];
}

export function typedBatch(batch: RecordBatch): TypedBatch {
  const names = batch.schema.fields.map(({ name }) => name);
  const readers = names.map((_, index) => cellReader(batch.getChildAt(index)!));
  return { names, length: batch.numRows, row: (index) => readers.map((read) => read(index)) };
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
