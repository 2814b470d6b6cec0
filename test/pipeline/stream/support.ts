import { Message } from '../../../src/runtime/kafka/message.js';

export function messageOf(offset, key, value) {
  const [keyBytes, valueBytes] = [Buffer.from(key), Buffer.from(value ?? '')];
  const length = value === null ? -1 : valueBytes.length;
  return new Message(
    offset,
    Buffer.concat([keyBytes, valueBytes]),
    0,
    keyBytes.length,
    keyBytes.length,
    length,
  );
}

/** A log in memory. `onAppend` runs first, and may answer 'lost' (not stored) or 'unconfirmed' (stored). */
export class MemoryLog {
  entries = [];
  end = 0;
  onAppend = () => undefined;

  async *read(from) {
    const wanted = this.entries.filter(({ offset }) => offset >= from);
    yield { messages: wanted.map(({ offset, key, value }) => messageOf(offset, key, value)), next: this.end };
  }

  async append(entries) {
    const fault = await this.onAppend();
    const first = this.end;
    if (fault !== 'lost') for (const entry of entries) this.entries.push({ ...entry, offset: this.end++ });
    return fault ? undefined : first;
  }

  compact() {
    const last = new Map(this.entries.map((entry) => [entry.key, entry]));
    this.entries = this.entries.filter((entry) => last.get(entry.key) === entry && entry.value !== null);
  }
}
