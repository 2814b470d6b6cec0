declare module 'unbzip2-stream/lib/bit_iterator.js' {
  export interface BitReader {
    bytesRead: number;
  }
  export default function bitIterator(nextBytes: () => Buffer): BitReader;
}

declare module 'unbzip2-stream/lib/bzip2.js' {
  const bzip2: {
    /** The stream's block size, in units of 100,000 bytes. */
    header(bits: object): number;
    /** Unpacks one block. Gives the checksum so far, or null at the stream's end. */
    decompress(
      bits: object,
      put: (byte: number) => void,
      work: Int32Array,
      size: number,
      checksum: number,
    ): number | null;
  };
  export default bzip2;
}

declare module 'saxen' {
  export class Parser {
    on(event: 'openTag', handle: (name: string, attributes: () => Record<string, string>) => void): void;
    on(event: 'closeTag' | 'cdata', handle: (text: string) => void): void;
    on(event: 'text', handle: (text: string) => void): void;
    on(event: 'error', handle: (error: Error) => void): void;
    write(xml: string): void;
    end(): void;
  }
  export function decode(text: string): string;
}
