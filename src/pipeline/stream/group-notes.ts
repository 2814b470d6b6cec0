import { randomBytes } from 'node:crypto';
import { type SharedLog, untilSettled } from '../../runtime/kafka/shared-log.js';

/** Where a group began. A partition that `offsets` lacks was added later. */
export interface GroupStart {
  topic: string;
  topicId: string;
  offsets: number[];
}

interface Notes {
  start?: GroupStart;
  /** The group reads all partitions as one, for good. */
  merged?: true;
}

/** What all processes of a group must agree on. It shares a log with the symbols' homes, and here too the first entry holds. */
export class GroupNotes {
  private readonly notes: Notes = {};
  private end = 0;

  constructor(private readonly log: SharedLog) {}

  async read(): Promise<Notes> {
    for await (const { messages, next } of this.log.read(this.end)) {
      for (const message of messages) {
        const name = /^(start|merged) /.exec(message.key)?.[1] as keyof Notes | undefined;
        if (name) this.notes[name] ??= JSON.parse(message.text);
      }
      this.end = next;
    }
    return this.notes;
  }

  /** The note of this name, which is `proposal` unless there is one already. */
  settle<Name extends keyof Notes>(
    name: Name,
    proposal: () => Promise<Notes[Name]>,
  ): Promise<NonNullable<Notes[Name]>> {
    return untilSettled(async () => {
      const note = (await this.read())[name];
      if (note) return note;
      // Under a repeated key, compaction would keep the last entry.
      const key = `${name} ${randomBytes(8).toString('hex')}`;
      await this.log.append([{ key, value: Buffer.from(JSON.stringify(await proposal())) }]);
      return undefined;
    });
  }
}
