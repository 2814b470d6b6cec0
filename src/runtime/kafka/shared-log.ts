import { ServiceError } from '../errors.js';
import type { Message } from './message.js';

/** One partition of a topic, to which any process may append. */
export interface SharedLog {
  /** The messages from offset `from`, or from the first that is left, and the offset after the last. */
  read(from: number): AsyncIterable<{ messages: Message[]; next: number }>;
  /** Appends all or none. Gives the first one's offset, or undefined if the outcome is not known. */
  append(entries: { key: string; value: Buffer | null }[]): Promise<number | undefined>;
}

const MOST_ATTEMPTS = 120;

/** Repeats an attempt at appending until it has an outcome. */
export async function untilSettled<T>(attempt: (number: number) => Promise<T | undefined>): Promise<T> {
  for (let number = 0; number < MOST_ATTEMPTS; number++) {
    const outcome = await attempt(number);
    if (outcome !== undefined) return outcome;
  }
  throw new ServiceError("Kafka does not take the group's state. See the broker's log.");
}
