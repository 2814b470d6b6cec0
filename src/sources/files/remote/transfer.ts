import { createHash } from 'node:crypto';
import { DataError } from '../../../runtime/errors.js';
import type { OpenReply } from '../../../runtime/http/request.js';
import { TransientError, withRetries } from '../../../runtime/retry.js';
import type { Stored } from '../location.js';
import type { Patience } from './settings.js';
import { isGzipEncoded, rangeValidator, versionOfReply, wholeSize } from './validators.js';

/** How to ask a service for one file's bytes. */
export interface Origin {
  /** Throws unless the answer is the file, a part of it, or 416 to a range. */
  get(headers: Record<string, string>): Promise<OpenReply>;
  stored?: Stored;
  /** Parts need no validator: the address names one version, or a checksum will show a mixture. */
  isPinned?: boolean;
}

export function changedMidWay(): DataError {
  return new DataError(
    'The file changed or was damaged while it was being fetched, so none of it was used. Run the command again.',
  );
}

/** One file's bytes as sent, from first to last, over as many requests as it takes. */
export class Transfer {
  /** The last reply that began at the first byte. All that has been passed on belongs to its version. */
  whole?: OpenReply;
  private body?: AsyncGenerator<Buffer, undefined>;
  private passedOn = 0;
  /** MD5 is what Google's listings give. It guards against accidents only. */
  private readonly hash = createHash('md5');
  private rangesFail = false;
  private unmarkedEnd?: number;

  constructor(
    private readonly origin: Origin,
    private readonly patience: Patience,
  ) {}

  /** Undefined at the end. Each chunk has its own retries, so a long transfer survives many breaks. */
  next(): Promise<Buffer | undefined> {
    return withRetries(async () => {
      try {
        return (await (this.body ??= this.rest()).next()).value;
      } catch (error) {
        this.body = undefined;
        throw error;
      }
    }, this.patience);
  }

  async close(): Promise<void> {
    await this.body?.return(undefined);
  }

  private async *rest(): AsyncGenerator<Buffer, undefined> {
    for (let isComplete = false; !isComplete;) {
      const before = this.passedOn;
      const range = this.rangeHeaders();
      const reply = await this.origin.get(range);
      try {
        if (reply.status === 200) yield* this.fromStart(reply);
        else if (!range.range) throw new TransientError(`the server answered ${reply.status} unasked`);
        else if (this.continues(reply)) for await (const chunk of reply.body) yield this.passOn(chunk);
        else {
          this.rangesFail = true;
          continue;
        }
      } finally {
        reply.discard();
      }
      isComplete = this.isComplete();
      if (!isComplete && this.passedOn === before && before > 0)
        throw new TransientError('the reply ended before the file did');
    }
    const md5 = this.stored()?.md5;
    if (md5 && md5 !== this.hash.copy().digest('hex')) throw changedMidWay();
  }

  private rangeHeaders(): Record<string, string> {
    const size = this.size();
    if (!this.whole || this.rangesFail || this.passedOn === 0 || size === undefined) return {};
    const range = `bytes=${this.passedOn}-`;
    if (this.origin.isPinned && this.stored()) return { range };
    const validator = rangeValidator(this.whole);
    return validator ? { range, 'if-range': validator } : {};
  }

  /** Not every server honours If-Range, or starts where it was asked to. */
  private continues(reply: OpenReply): boolean {
    return (
      reply.status === 206 &&
      reply.headers['content-range']?.startsWith(`bytes ${this.passedOn}-`) === true &&
      wholeSize(reply) === this.size() &&
      isGzipEncoded(reply) === isGzipEncoded(this.whole!) &&
      (this.origin.isPinned || versionOfReply(reply) === versionOfReply(this.whole!))
    );
  }

  /** Skips what has been passed on already, once it has proved to be the same bytes. */
  private async *fromStart(reply: OpenReply): AsyncGenerator<Buffer> {
    let toSkip = this.passedOn;
    const skipped = createHash('md5');
    if (toSkip === 0) this.whole = reply;
    for await (const chunk of reply.body) {
      const old = chunk.subarray(0, toSkip);
      if (old.length > 0) {
        skipped.update(old);
        if ((toSkip -= old.length) > 0) continue;
        if (skipped.digest('hex') !== this.hash.copy().digest('hex')) throw changedMidWay();
        this.whole = reply;
      }
      if (chunk.length > old.length) yield this.passOn(chunk.subarray(old.length));
    }
    if (toSkip > 0) throw marksItsEnd(reply) ? changedMidWay() : new TransientError('the reply was cut off');
  }

  private passOn(chunk: Buffer): Buffer {
    this.hash.update(chunk);
    this.passedOn += chunk.length;
    return chunk;
  }

  private isComplete(): boolean {
    const [size, listed] = [this.size(), this.stored()?.size];
    if (size !== undefined) {
      if (this.passedOn > size || size !== (listed ?? size)) throw changedMidWay();
      if (this.passedOn === 0 && size > 0) throw new TransientError('the reply was empty');
      return this.passedOn === size;
    }
    if (marksItsEnd(this.whole!)) return true;
    // A body that ends by closing the connection looks the same when it is cut off, so it must end there twice.
    const isConfirmed = this.unmarkedEnd === this.passedOn;
    this.unmarkedEnd = this.passedOn;
    return isConfirmed;
  }

  private size(): number | undefined {
    return this.whole && (wholeSize(this.whole) ?? this.stored()?.size);
  }

  /** What the listing said holds only if the bytes were neither packed nor unpacked on the way. */
  private stored(): Stored | undefined {
    const { stored } = this.origin;
    return this.whole && isGzipEncoded(this.whole) === (stored?.isGzipEncoded ?? false) ? stored : undefined;
  }
}

function marksItsEnd(reply: OpenReply): boolean {
  return wholeSize(reply) !== undefined || /chunked/i.test(reply.headers['transfer-encoding'] ?? '');
}
