const LONGEST_KEPT_TEXT = 2 ** 20;

/** Names a partition as a source. It leaves out the brokers, which processes may spell differently. */
export function partitionName(topic: string, partition: number | 'merged'): string {
  return `kafka:${topic}/${partition}`;
}

/** A message, as places in the bytes that it came in. A length of -1 stands for null. */
export class Message {
  constructor(
    readonly offset: number,
    private readonly source: Buffer,
    private readonly keyAt: number,
    private readonly keyLength: number,
    private readonly valueAt: number,
    private readonly valueLength: number,
    readonly partition: number = 0,
    /** Kafka's own timestamp, in milliseconds. */
    readonly sentAt: number = 0,
  ) {}

  get isTombstone(): boolean {
    return this.valueLength < 0;
  }

  get key(): string {
    return this.source.toString('utf8', this.keyAt, this.keyAt + Math.max(this.keyLength, 0));
  }

  get text(): string {
    return this.source.toString('utf8', this.valueAt, this.valueAt + Math.max(this.valueLength, 0));
  }

  /** What is kept of a message that is left out. */
  get keptText(): string {
    return this.text.slice(0, LONGEST_KEPT_TEXT);
  }

  get bytes(): Buffer {
    return this.source.subarray(this.valueAt, this.valueAt + Math.max(this.valueLength, 0));
  }
}
