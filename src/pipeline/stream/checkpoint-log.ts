import { randomBytes } from 'node:crypto';
import { type SharedLog, untilSettled } from '../../runtime/kafka/shared-log.js';

/** Half of what a broker takes by default. */
const CHUNK_BYTES = 500_000;
const MOST_TOMBSTONES = 1000;

interface Saved {
  id: string;
  keys: string[];
  chunks: Buffer[];
}

/**
 * One partition's checkpoints, in a compacted log that rivals may write to as well. Each chunk's key names
 * the offset at which its writer expects it, having read all before. A checkpoint counts only if every chunk
 * landed there, so of two writers that build on the same checkpoint only one can succeed. No key is used
 * twice, so compaction never puts a loser in a winner's place.
 */
export class CheckpointLog {
  private end = 0;
  private latest?: Saved;
  /** The checkpoint whose chunks are being read. */
  private partial?: Saved;
  private readonly liveKeys = new Set<string>();

  constructor(
    private readonly log: SharedLog,
    private readonly chunkBytes: number = CHUNK_BYTES,
  ) {}

  async load(): Promise<Buffer | undefined> {
    await this.catchUp();
    return this.latest && Buffer.concat(this.latest.chunks);
  }

  /** False if another process has saved a checkpoint since this one's last. Then this log is of no more use. */
  save(bytes: Buffer): Promise<boolean> {
    const [id, previous] = [randomBytes(8).toString('hex'), this.latest?.id];
    return untilSettled(async (attempt) => {
      if (await this.append(id, attempt, bytes)) return true;
      await this.catchUp();
      return this.latest?.id === previous ? undefined : this.latest?.id === id;
    });
  }

  /** Whether another process has saved a checkpoint since this one's last. */
  async isOvertaken(): Promise<boolean> {
    const previous = this.latest?.id;
    await this.catchUp();
    return this.latest?.id !== previous;
  }

  private async append(id: string, attempt: number, bytes: Buffer): Promise<boolean> {
    const count = Math.ceil(bytes.length / this.chunkBytes);
    // The latest stays until a later save, because this one may fail.
    const stale = [...this.liveKeys]
      .filter((key) => !this.latest?.keys.includes(key))
      .slice(0, MOST_TOMBSTONES);
    for (let index = 0; index < count; index++) {
      const key = [id, attempt, this.end, index, count].join(' ');
      const value = bytes.subarray(index * this.chunkBytes, (index + 1) * this.chunkBytes);
      const deleted = index === count - 1 ? stale : [];
      const entries = [{ key, value }, ...deleted.map((each) => ({ key: each, value: null }))];
      if ((await this.log.append(entries)) !== this.end) return false;
      for (const entry of entries) this.note(this.end++, entry.key, entry.value);
    }
    return true;
  }

  private async catchUp(): Promise<void> {
    for await (const { messages, next } of this.log.read(this.end)) {
      for (const { offset, key, isTombstone, bytes } of messages)
        this.note(offset, key, isTombstone ? null : bytes);
      this.end = next;
    }
  }

  private note(offset: number, key: string, value: Buffer | null): void {
    if (!value) return void this.liveKeys.delete(key);
    this.liveKeys.add(key);
    const [id, , expected, index, count] = key.split(' ');
    if (Number(expected) !== offset) return;
    if (index === '0') this.partial = { id, keys: [], chunks: [] };
    if (this.partial?.id !== id || this.partial.keys.length !== Number(index)) return;
    this.partial.keys.push(key);
    this.partial.chunks.push(value);
    if (this.partial.keys.length === Number(count)) this.latest = this.partial;
  }
}
