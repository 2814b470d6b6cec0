import type { Message } from '../../runtime/kafka/message.js';
import type { Fetched } from '../../runtime/kafka/topic.js';

/** What may be taken now, and where each partition has got to once it is. */
export interface Intake {
  messages: Message[];
  next: Map<number, number>;
  isCaughtUp: boolean;
}

/**
 * Puts the messages of some partitions in the order in which they were sent, so that a symbol which moved from one to another
 * stays in order. A message waits while another partition may have an earlier one that has not been fetched.
 */
export class Interleaver {
  private readonly waiting = new Map<number, Fetched>();

  /** A partition with a backlog is fetched only once its last messages have gone, which bounds the memory. */
  needs(partition: number): boolean {
    return !this.waiting.has(partition);
  }

  /** `fetched` has every partition that it needs, except those that will give no more. */
  add(fetched: Fetched[]): Intake {
    const all = [...this.waiting.values(), ...fetched].sort((a, b) => a.partition - b.partition);
    const { messages, taken } = inOrderSent(all);
    const next = new Map<number, number>();
    this.waiting.clear();
    all.forEach((each, place) => {
      const rest = each.messages.slice(taken[place]);
      if (rest.length === 0) next.set(each.partition, each.next);
      // One that was caught up is fetched anew, as it may get earlier messages than the others' next ones.
      else if (!each.isCaughtUp) this.waiting.set(each.partition, { ...each, messages: rest });
    });
    return { messages, next, isCaughtUp: all.every(({ isCaughtUp }) => isCaughtUp) };
  }
}

function inOrderSent(all: Fetched[]): { messages: Message[]; taken: number[] } {
  if (all.length === 1) return { messages: all[0].messages, taken: [all[0].messages.length] };
  const [messages, taken] = [[] as Message[], all.map(() => 0)];
  for (;;) {
    let [earliest, from] = [undefined as Message | undefined, 0];
    for (let place = 0; place < all.length; place++) {
      const head = all[place].messages.at(taken[place]);
      if (!head && !all[place].isCaughtUp) return { messages, taken };
      if (head && !(earliest && earliest.sentAt <= head.sentAt)) [earliest, from] = [head, place];
    }
    if (!earliest) return { messages, taken };
    messages.push(earliest);
    taken[from]++;
  }
}
