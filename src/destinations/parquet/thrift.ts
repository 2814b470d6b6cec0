// Thrift's compact protocol, as far as Parquet's page headers and footer need it.
const [BOOLEAN_TRUE, I32, I64, BINARY, LIST, STRUCT] = [1, 5, 6, 8, 9, 12];

/** A number is an i32 and a bigint an i64. A list must not mix types. */
type ThriftValue = true | number | bigint | string | Uint8Array | ThriftValue[] | ThriftStruct;

/** Fields by their ids, which must be at most 15 apart. */
export interface ThriftStruct {
  [id: number]: ThriftValue | undefined;
}

export function writeThrift(root: ThriftStruct): Uint8Array {
  const bytes: number[] = [];
  write(bytes, root);
  return new Uint8Array(bytes);
}

export function pushVarint(bytes: number[], value: number): number[] {
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) + 128);
  bytes.push(value);
  return bytes;
}

function typeOf(value: ThriftValue): number {
  if (value === true) return BOOLEAN_TRUE;
  if (typeof value === 'number') return I32;
  if (typeof value === 'bigint') return I64;
  if (typeof value === 'string' || value instanceof Uint8Array) return BINARY;
  return Array.isArray(value) ? LIST : STRUCT;
}

function write(bytes: number[], value: ThriftValue): void {
  if (value === true) return;
  if (typeof value === 'number' || typeof value === 'bigint') {
    // The zigzag form of a number that is not negative.
    pushVarint(bytes, 2 * Number(value));
  } else if (typeof value === 'string') {
    write(bytes, Buffer.from(value));
  } else if (value instanceof Uint8Array) {
    pushVarint(bytes, value.length);
    for (const byte of value) bytes.push(byte);
  } else if (Array.isArray(value)) {
    bytes.push((Math.min(value.length, 15) << 4) | typeOf(value[0] ?? {}));
    if (value.length >= 15) pushVarint(bytes, value.length);
    for (const item of value) write(bytes, item);
  } else {
    let last = 0;
    for (const id of Object.keys(value).map(Number)) {
      const field = value[id];
      if (field === undefined) continue;
      bytes.push(((id - last) << 4) | typeOf(field));
      write(bytes, field);
      last = id;
    }
    bytes.push(0);
  }
}
