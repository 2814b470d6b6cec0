import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf } from '../../../runtime/errors.js';
import { damaged, type Input } from './input.js';

export function gunzipped(input: Input): Input {
  const { name, path, outerPath } = input;
  return {
    name,
    path,
    outerPath,
    hasChecksum: true,
    async *open() {
      try {
        // An error on either side destroys the gunzip stream, and so reaches its reader.
        yield* pipeline(input.open(), createGunzip({ chunkSize: 1 << 18 }), () => undefined);
      } catch (error) {
        throw codeOf(error)?.startsWith('Z_') ? damaged('gzip archive', messageOf(error)) : error;
      }
    },
  };
}
