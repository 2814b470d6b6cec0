import { DataError, messageOf } from '../../../runtime/errors.js';
import { damaged, type Input, type OpenFile, type PeekedInput } from './input.js';

export type Compression = keyof typeof COMPRESSIONS;

interface Unpacker {
  title: string;
  hasChecksum(head: Buffer): boolean;
  load(): Promise<{ unpack(file: OpenFile): AsyncIterable<Buffer> }>;
}

const COMPRESSIONS = {
  bzip2: { title: 'bzip2', hasChecksum: () => true, load: () => import('./bzip2.js') },
  xz: { title: 'xz', hasChecksum: (head) => head[7] === 1 || head[7] === 4, load: () => import('./xz.js') },
  zstd: {
    title: 'Zstandard',
    hasChecksum: (head) => head[0] === 0x28 && (head[4] & 4) !== 0,
    load: () => import('./zstd.js'),
  },
} satisfies Record<string, Unpacker>;

export function unpacked(input: PeekedInput, file: OpenFile, compression: Compression): Input {
  const { title, hasChecksum, load }: Unpacker = COMPRESSIONS[compression];
  const { name, path, outerPath } = input;
  return {
    name,
    path,
    outerPath,
    hasChecksum: hasChecksum(input.head),
    async *open() {
      const { unpack } = await load();
      try {
        yield* unpack(file);
      } catch (error) {
        throw error instanceof DataError ? error : damaged(`${title} archive`, messageOf(error));
      }
    },
  };
}
