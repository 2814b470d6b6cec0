import { createHash } from 'node:crypto';

/** What the ledger knows a file's bytes by. */
export interface Content {
  hash: string;
  size: number;
  /** Of as many bytes as the file had when it was last loaded. */
  earlierPartHash?: string;
  /** Of its first bytes, which a longer copy shares. */
  headHash?: string;
}

const HEAD_BYTES = 1024;

export class ContentHasher {
  private readonly hash = createHash('sha256');
  private readonly head = createHash('sha256');
  private size = 0;
  private earlierPartHash?: string;

  constructor(private readonly earlierSize: number = 0) {}

  add(chunk: Buffer): void {
    const rest = this.earlierSize - this.size;
    if (rest > 0 && rest <= chunk.length)
      this.earlierPartHash = this.hash.copy().update(chunk.subarray(0, rest)).digest('hex');
    if (this.size < HEAD_BYTES) this.head.update(chunk.subarray(0, HEAD_BYTES - this.size));
    this.hash.update(chunk);
    this.size += chunk.length;
  }

  finish(): Content {
    return {
      hash: this.hash.digest('hex'),
      size: this.size,
      earlierPartHash: this.earlierPartHash,
      headHash: this.head.digest('hex').slice(0, 32),
    };
  }
}
