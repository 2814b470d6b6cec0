interface Entry {
  bytes: Uint8Array;
  value: number;
  next: Entry | undefined;
}

const RECENT_SLOTS = 1024;
/** Fields beyond these are resolved each time, which is slower but takes no memory. */
const MOST_ENTRIES = 1 << 16;

/** Remembers what each distinct field resolves to, so that a symbol column makes no string a row. */
export class TextMemo {
  /** What the last field read resolved to. */
  value = -1;
  private readonly entries = new Map<number, Entry>();
  /** A guess by the hash's low bits, which is quicker than the map. */
  private readonly recent = new Array<Entry | undefined>(RECENT_SLOTS).fill(undefined);

  constructor(
    private readonly resolve: (text: string) => number,
    private readonly stops: Uint8Array,
  ) {}

  /** Reads the field at `start` and returns its end. */
  read(bytes: Buffer, start: number): number {
    const { stops } = this;
    let end = start;
    let hash = 0;
    for (let byte = bytes[end]; stops[byte] === 0; byte = bytes[++end])
      hash = (Math.imul(hash, 131) + byte) & 0x3fffffff;
    let entry = this.recent[hash & (RECENT_SLOTS - 1)];
    if (entry === undefined || !matches(entry.bytes, bytes, start, end))
      entry = this.recent[hash & (RECENT_SLOTS - 1)] = this.find(hash, bytes, start, end);
    this.value = entry.value;
    return end;
  }

  private find(hash: number, bytes: Buffer, start: number, end: number): Entry {
    const first = this.entries.get(hash);
    let entry = first;
    while (entry !== undefined && !matches(entry.bytes, bytes, start, end)) entry = entry.next;
    if (entry === undefined) {
      const value = this.resolve(bytes.toString('utf8', start, end));
      entry = { bytes: new Uint8Array(bytes.subarray(start, end)), value, next: first };
      if (value >= 0 && this.entries.size < MOST_ENTRIES) this.entries.set(hash, entry);
    }
    return entry;
  }
}

function matches(known: Uint8Array, bytes: Uint8Array, start: number, end: number): boolean {
  if (known.length !== end - start) return false;
  for (let at = 0; at < known.length; at++) if (known[at] !== bytes[start + at]) return false;
  return true;
}
