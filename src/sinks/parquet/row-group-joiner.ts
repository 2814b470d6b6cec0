import { readThrift, structList, type ThriftList, type ThriftStruct, writeThrift } from './thrift.js';

// Field ids from the Parquet format's parquet.thrift.
const FILE = { rows: 3, rowGroups: 4, keyValues: 5 };
const GROUP = { columns: 1, rows: 3, offset: 5, size: 6, ordinal: 7 };
const CHUNK = { offset: 2, metadata: 3, pageIndexes: [4, 5, 6, 7] };
const PAGE_OFFSETS = [9, 10, 11];

const MAGIC = Buffer.from('PAR1');

/**
 * Joins Parquet files of one schema into one, without decoding them, so that row groups can be
 * compressed in any thread. Pages hold no file offsets: only the footer has to be rewritten.
 */
export class RowGroupJoiner {
  private footer?: ThriftStruct;
  private readonly groups: Uint8Array[] = [];
  private position = MAGIC.length;
  private rows = 0;

  get isEmpty(): boolean {
    return !this.footer;
  }

  /** The bytes to append for a file's row groups. */
  add(file: Uint8Array): Uint8Array[] {
    const bytes: Uint8Array[] = this.footer ? [] : [MAGIC];
    const footerEnd = file.length - 4 - MAGIC.length;
    const footerLength = new DataView(file.buffer, file.byteOffset).getUint32(footerEnd, true);
    this.footer = readThrift(file.subarray(footerEnd - footerLength, footerEnd));
    for (const group of structsIn(this.footer, FILE.rowGroups)) {
      const [start, size] = [numberIn(group, GROUP.offset), numberIn(group, GROUP.size)];
      bytes.push(file.subarray(start, start + size));
      moveGroup(group, this.position - start);
      this.groups.push(writeThrift(group));
      this.position += size;
      this.rows += numberIn(group, GROUP.rows);
    }
    this.footer.get(FILE.rowGroups)!.value = undefined;
    return bytes;
  }

  /** The bytes that end the file. At least one file, if only an empty one, must have been added. */
  end(): Uint8Array[] {
    const footer = this.footer!;
    footer.get(FILE.rows)!.value = this.rows;
    footer.get(FILE.rowGroups)!.value = structList(this.groups);
    // The Arrow schema kept there would make readers load text as categories.
    footer.delete(FILE.keyValues);
    const bytes = writeThrift(footer);
    const length = Buffer.alloc(4);
    length.writeUInt32LE(bytes.length);
    return [bytes, length, MAGIC];
  }
}

function moveGroup(group: ThriftStruct, distance: number): void {
  const move = (struct: ThriftStruct, id: number): void => {
    const field = struct.get(id);
    if (field?.value) field.value = (field.value as number) + distance;
  };
  move(group, GROUP.offset);
  group.delete(GROUP.ordinal);
  for (const chunk of structsIn(group, GROUP.columns)) {
    move(chunk, CHUNK.offset);
    for (const id of PAGE_OFFSETS) move(chunk.get(CHUNK.metadata)!.value as ThriftStruct, id);
    // The optional page indexes lie outside the row group and are not copied.
    for (const id of CHUNK.pageIndexes) chunk.delete(id);
  }
}

function numberIn(struct: ThriftStruct, id: number): number {
  return struct.get(id)!.value as number;
}

function structsIn(struct: ThriftStruct, id: number): ThriftStruct[] {
  return (struct.get(id)!.value as ThriftList).items as ThriftStruct[];
}
