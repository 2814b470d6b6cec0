import xz from 'xz-decompress';
import { fileChunks } from '../../../runtime/disk/file-chunks.js';
import { DataError, messageOf } from '../../../runtime/errors.js';
import { LIMITS, overLimit } from '../limits.js';
import { bytesAt, type OpenFile } from './input.js';
import { UNPACK } from './sniff.js';

const EDGE_BYTES = 12;

export async function* unpack(file: OpenFile): AsyncGenerator<Buffer> {
  for (const [start, end] of streamsIn(file)) {
    const packed = ReadableStream.from(fileChunks(file.fd, start, end));
    try {
      for await (const chunk of new xz.XzReadableStream(packed)) yield Buffer.from(chunk as Uint8Array);
    } catch (error) {
      const code = /error code (\d+)/.exec(messageOf(error))?.[1];
      if (code === '3' || code === '4')
        throw overLimit('The xz dictionary', LIMITS.xzDictionaryBytes, 'bytes', UNPACK);
      if (code === '2' || code === '6')
        throw new DataError(`The xz archive has a filter or checksum that barhaul does not read. ${UNPACK}`);
      throw error;
    }
  }
}

/** The decoder stops after one stream, so each is found from the index at its end. */
function streamsIn(file: OpenFile): [start: number, end: number][] {
  const streams: [number, number][] = [];
  for (let end = file.size; end > 0;) {
    const footer = bytesAt(file, end - EDGE_BYTES, EDGE_BYTES);
    if (footer.readUInt32LE(8) === 0) {
      end -= 4;
      continue;
    }
    if (footer.toString('latin1', 10) !== 'YZ') throw new Error('its footer is missing');
    const indexBytes = (footer.readUInt32LE(4) + 1) * 4;
    const index = bytesAt(file, end - EDGE_BYTES - indexBytes, indexBytes);
    const start = end - 2 * EDGE_BYTES - indexBytes - blockBytes(index);
    if (!(start >= 0)) throw new Error('its index is wrong');
    streams.push([start, end]);
    end = start;
  }
  return streams.reverse();
}

function blockBytes(index: Buffer): number {
  let at = 1;
  const next = (): number => {
    for (let [value, scale] = [0, 1]; ; scale *= 128) {
      const byte = index.readUInt8(at++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  let total = 0;
  for (let blocks = next(); blocks > 0; blocks--) {
    total += Math.ceil(next() / 4) * 4;
    next();
  }
  return total;
}
