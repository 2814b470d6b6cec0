// Reads record batches, version 2. The client's own reader makes several buffers and big integers a record,
// and lets the messages of some aborted transactions through.
import zlib from 'node:zlib';
import { compressionsAlgorithms, compressionsAlgorithmsByBitmask, crc32c } from '@platformatic/kafka';
import { decompress } from 'fzstd';
import { messageOf, ServiceError } from '../errors.js';
import { unzigzag } from '../zigzag.js';
import { AT, HEADER_BYTES, LOG_OVERHEAD } from './batch-header.js';
import { Message } from './message.js';

export interface AbortedTransaction {
  producerId: bigint;
  firstOffset: bigint;
}

const [COMPRESSION, STAMPED_BY_BROKER, TRANSACTIONAL, CONTROL] = [0x07, 0x08, 0x10, 0x20];
/** Node has its own from 22.15. */
const unzstd = (zlib as { zstdDecompressSync?: typeof decompress }).zstdDecompressSync ?? decompress;
/** Java clients cut snappy data into blocks, each after its length, below a header that starts so. */
const SNAPPY_FRAME = { magic: Buffer.from('\x82SNAPPY\0', 'latin1'), headerBytes: 16 };

/** The committed messages from offset `from` on, and the offset to fetch next. A batch that is cut off waits. */
export function readRecords(
  bytes: Buffer,
  from: number,
  aborted: readonly AbortedTransaction[],
  partition: number,
): { messages: Message[]; next: number } {
  const messages: Message[] = [];
  const ahead = aborted.toSorted((a, b) => Number(b.firstOffset - a.firstOffset));
  const aborting = new Set<bigint>();
  let next = from;
  for (let at = 0; at + LOG_OVERHEAD <= bytes.length;) {
    const end = at + LOG_OVERHEAD + bytes.readInt32BE(at + AT.length);
    if (end > bytes.length) break;
    const batch = bytes.subarray(at, (at = end));
    const base = Number(batch.readBigInt64BE(0));
    if (batch[AT.version] !== 2) throw unreadable(base, 'they are in a format from before Kafka 0.11');
    if (crc32c(batch.subarray(AT.attributes)) >>> 0 !== batch.readUInt32BE(AT.crc))
      throw unreadable(base, 'their checksum is wrong');
    const [attributes, producer] = [batch.readInt16BE(AT.attributes), batch.readBigInt64BE(AT.producer)];
    next = Math.max(next, base + batch.readInt32BE(AT.lastDelta) + 1);
    while (ahead.length > 0 && ahead.at(-1)!.firstOffset < next) aborting.add(ahead.pop()!.producerId);
    if (attributes & CONTROL) aborting.delete(producer);
    else if (!(attributes & TRANSACTIONAL && aborting.has(producer))) {
      const records = decompressed(batch.subarray(HEADER_BYTES), attributes & COMPRESSION, base);
      addMessages(messages, batch, records, from, partition);
    }
  }
  return { messages, next };
}

function addMessages(into: Message[], batch: Buffer, records: Buffer, from: number, partition: number): void {
  const [base, count] = [Number(batch.readBigInt64BE(0)), batch.readInt32BE(AT.count)];
  const hasOneTime = batch.readInt16BE(AT.attributes) & STAMPED_BY_BROKER;
  const baseTime = Number(batch.readBigInt64BE(hasOneTime ? AT.lastTime : AT.firstTime));
  let at = 0;
  const varlong = (): number => {
    let zigzag = 0;
    for (let scale = 1, byte = 0x80; byte & 0x80; scale *= 0x80)
      zigzag += ((byte = records[at++]) & 0x7f) * scale;
    return unzigzag(zigzag);
  };
  const varint = (): number => {
    let zigzag = 0;
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7)
      zigzag |= ((byte = records[at++]) & 0x7f) << shift;
    return (zigzag >>> 1) ^ -(zigzag & 1);
  };
  for (let index = 0; index < count; index++) {
    const end = varint() + at;
    at++; // The attributes.
    const delay = varlong();
    const offset = base + varint();
    const keyLength = varint();
    const keyAt = at;
    at += Math.max(keyLength, 0);
    const valueLength = varint();
    if (offset >= from)
      into.push(
        new Message(
          offset,
          records,
          keyAt,
          keyLength,
          at,
          valueLength,
          partition,
          hasOneTime ? baseTime : baseTime + delay,
        ),
      );
    at = end;
  }
}

function decompressed(bytes: Buffer, code: number, offset: number): Buffer {
  if (code === 0) return bytes;
  const { magic, headerBytes } = SNAPPY_FRAME;
  try {
    const codec = compressionsAlgorithmsByBitmask[code];
    if (codec === compressionsAlgorithms.zstd) return Buffer.from(unzstd(bytes));
    if (codec !== compressionsAlgorithms.snappy || !bytes.subarray(0, magic.length).equals(magic))
      return Buffer.from(codec.decompressSync(bytes));
    const blocks: Buffer[] = [];
    for (let at = headerBytes; at < bytes.length; at += 4 + bytes.readUInt32BE(at))
      blocks.push(Buffer.from(codec.decompressSync(bytes.subarray(at + 4, at + 4 + bytes.readUInt32BE(at)))));
    return Buffer.concat(blocks);
  } catch (error) {
    throw unreadable(offset, messageOf(error));
  }
}

function unreadable(offset: number, cause: string): ServiceError {
  return new ServiceError(`Cannot read Kafka's messages from offset ${offset}: ${cause}.`);
}
