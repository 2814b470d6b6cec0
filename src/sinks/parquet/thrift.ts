// Thrift's compact protocol, as far as the footers that parquet-wasm writes for us use it.
const [TRUE, FALSE, BYTE, I16, I32, I64, BINARY, LIST, STRUCT] = [1, 2, 3, 4, 5, 6, 8, 9, 12];

export interface ThriftList {
  type: number;
  items: ThriftValue[];
}
/** Fields by their ids. A boolean is held in its field's type. */
export type ThriftStruct = Map<number, { type: number; value: ThriftValue }>;
type ThriftValue = undefined | number | Uint8Array | ThriftList | ThriftStruct;

export function readThrift(bytes: Uint8Array): ThriftStruct {
  let at = 0;
  const varint = (): number => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[at++];
      value += (byte & 127) * scale;
      if (!(byte & 128)) return value;
    }
  };
  const signed = (): number => {
    const zigzag = varint();
    return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
  };
  const struct = (): ThriftStruct => {
    const fields: ThriftStruct = new Map();
    for (let id = 0, head = bytes[at++]; head; head = bytes[at++]) {
      id = head >> 4 ? id + (head >> 4) : signed();
      fields.set(id, { type: head & 15, value: value(head & 15) });
    }
    return fields;
  };
  const value = (type: number): ThriftValue => {
    if (type === TRUE || type === FALSE) return undefined;
    if (type === BYTE) return bytes[at++];
    if (type === I16 || type === I32 || type === I64) return signed();
    if (type === STRUCT) return struct();
    if (type === BINARY) {
      const length = varint();
      return new Uint8Array(bytes.subarray(at, (at += length)));
    }
    if (type !== LIST) throw new RangeError(`Unexpected Thrift type ${type} in a Parquet footer`);
    const head = bytes[at++];
    const length = head >> 4 === 15 ? varint() : head >> 4;
    return { type: head & 15, items: Array.from({ length }, () => value(head & 15)) };
  };
  return struct();
}

/** Where a struct is expected, bytes stand for one that is already written. */
export function writeThrift(root: ThriftStruct): Uint8Array {
  const bytes: number[] = [];
  const varint = (value: number): void => {
    for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) + 128);
    bytes.push(value);
  };
  const signed = (value: number): void => varint(value < 0 ? -2 * value - 1 : 2 * value);
  const write = (type: number, value: ThriftValue): void => {
    if (typeof value === 'number') {
      if (type === BYTE) bytes.push(value);
      else signed(value);
    } else if (value instanceof Uint8Array) {
      if (type === BINARY) varint(value.length);
      for (const byte of value) bytes.push(byte);
    } else if (value instanceof Map) {
      let last = 0;
      for (const [id, field] of value) {
        const isNear = id > last && id - last <= 15;
        bytes.push((isNear ? (id - last) << 4 : 0) | field.type);
        if (!isNear) signed(id);
        write(field.type, field.value);
        last = id;
      }
      bytes.push(0);
    } else if (value) {
      bytes.push((Math.min(value.items.length, 15) << 4) | value.type);
      if (value.items.length >= 15) varint(value.items.length);
      for (const item of value.items) write(value.type, item);
    }
  };
  write(STRUCT, root);
  return Uint8Array.from(bytes);
}

export function structList(items: Uint8Array[]): ThriftList {
  return { type: STRUCT, items };
}
