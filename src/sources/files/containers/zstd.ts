import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';
import { DataError } from '../../../runtime/errors.js';
import { LIMITS, overLimit } from '../limits.js';
import { bytesAt, type OpenFile } from './input.js';
import { UNPACK } from './sniff.js';

const FRAME = 0xfd2fb528;
const SKIPPABLE_FRAME = 0x184d2a5;
const REPEATED_BYTE_BLOCK = 1;
const hashes = await xxhash();

type Take = (length: number) => Buffer;

/** Frames are walked here because fzstd neither verifies checksums nor bounds its window. */
export async function* unpack(file: OpenFile): AsyncGenerator<Buffer> {
  let position = 0;
  const take: Take = (length) => bytesAt(file, (position += length) - length, length);
  while (position < file.size) {
    const magic = take(4);
    if (magic.readUInt32LE() === FRAME) yield* unpackFrame(magic, take);
    else if (magic.readUInt32LE() >>> 4 === SKIPPABLE_FRAME) {
      const length = take(4).readUInt32LE();
      position += length;
    } else throw new Error('a frame has no header');
  }
  if (position > file.size) throw new Error('it ends too soon');
}

function* unpackFrame(magic: Buffer, take: Take): Generator<Buffer> {
  const [flags] = take(1);
  const isOneSegment = (flags & 32) !== 0;
  const window = take(isOneSegment ? 0 : 1);
  const dictionary = take([0, 1, 2, 4][flags & 3]);
  const size = take([Number(isOneSegment), 2, 4, 8][flags >> 6]);
  if (dictionary.some(Boolean)) throw new DataError(`The Zstandard archive needs a dictionary. ${UNPACK}`);
  const windowBytes = isOneSegment
    ? size.reduceRight((sum, byte) => sum * 256 + byte, 0)
    : 2 ** (10 + (window[0] >> 3)) * (1 + (window[0] & 7) / 8);
  if (windowBytes > LIMITS.zstdWindowBytes)
    throw overLimit('The Zstandard window', LIMITS.zstdWindowBytes, 'bytes', UNPACK);

  const hash = hashes.create64();
  const blocks: Buffer[] = [];
  const decoder = new Decompress((block) => {
    hash.update(block);
    if (block.length > 0) blocks.push(Buffer.from(block));
  });
  let before = [magic, Buffer.of(flags), window, dictionary, size];
  for (let isLast = false; !isLast; before = []) {
    const header = take(3);
    const fields = header.readUIntLE(0, 3);
    isLast = (fields & 1) === 1;
    const body = take(((fields >> 1) & 3) === REPEATED_BYTE_BLOCK ? 1 : fields >> 3);
    const checksum = take(isLast && flags & 4 ? 4 : 0);
    decoder.push(Buffer.concat([...before, header, body, checksum]), isLast);
    if (checksum.length > 0 && checksum.readUInt32LE() !== Number(hash.digest() & 0xffffffffn))
      throw new Error('wrong checksum');
    yield* blocks.splice(0);
  }
}
