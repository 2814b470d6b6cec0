// The times that a checkpoint has examined, as text: their differences as little-endian doubles, deflated, in base64.
import { deflateRawSync, inflateRawSync } from 'node:zlib';

export function packTimes(times: Float64Array): string {
  const bytes = Buffer.alloc(times.length * 8);
  times.forEach((time, row) => bytes.writeDoubleLE(row === 0 ? time : time - times[row - 1], row * 8));
  return deflateRawSync(bytes).toString('base64');
}

export function unpackTimes(packed: string | undefined): Float64Array {
  const bytes = packed ? inflateRawSync(Buffer.from(packed, 'base64')) : Buffer.alloc(0);
  const times = new Float64Array(bytes.length / 8);
  for (let row = 0, time = 0; row < times.length; row++) times[row] = time += bytes.readDoubleLE(row * 8);
  return times;
}
