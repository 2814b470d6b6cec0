import { createHash } from 'node:crypto';

/** What the ledger knows a file's bytes by. */
export interface Content {
  hash: string;
  size: number;
  /** Of as many bytes as the file had when it was last loaded. */
  earlierPartHash?: string;
}

export class ContentHasher {
  private readonly hash = createHash('sha256');
  private size = 0;
  private earlierPartHash?: string;

  constructor(private readonly earlierSize: number = 0) {}

  add(chunk: Buffer): void {
    const rest = this.earlierSize - this.size;
    if (rest > 0 && rest <= chunk.length)
      this.earlierPartHash = this.hash.copy().update(chunk.subarray(0, rest)).digest('hex');
    this.hash.update(chunk);
    this.size += chunk.length;
  }

  finish(): Content {
    return { hash: this.hash.digest('hex'), size: this.size, earlierPartHash: this.earlierPartHash };
  }
}
