import { type SharedLog, untilSettled } from '../../runtime/kafka/shared-log.js';
import { inBatches } from '../../runtime/lists.js';

const CLAIMS_AT_ONCE = 1000;

/** The partition in which each symbol was first seen, by any process of a group. The first claim in the log holds. */
export class SymbolHomes {
  private readonly homes = new Map<string, number>();
  private end = 0;

  /** Without a log, only this process's claims count. */
  constructor(private readonly log?: SharedLog) {}

  of(symbol: string): number | undefined {
    return this.homes.get(symbol);
  }

  /** Afterwards each of these symbols has a home, here or elsewhere. */
  async claim(symbols: Iterable<string>, partition: number): Promise<void> {
    const homeless = (): string[] => [...symbols].filter((symbol) => !this.homes.has(symbol));
    const { log } = this;
    if (!log) return homeless().forEach((symbol) => this.homes.set(symbol, partition));
    if (homeless().length === 0) return;
    await untilSettled(async () => {
      await this.catchUp(log);
      const claims = homeless().map((symbol) => ({
        key: `${partition} ${symbol}`,
        value: Buffer.from('home'),
      }));
      if (claims.length === 0) return true;
      for (const some of inBatches(claims, () => 1, CLAIMS_AT_ONCE)) await log.append(some);
      return undefined;
    });
  }

  private async catchUp(log: SharedLog): Promise<void> {
    for await (const { messages, next } of log.read(this.end)) {
      for (const { key } of messages) {
        const symbol = key.slice(key.indexOf(' ') + 1);
        // Other keys are the group's notes.
        if (/^\d/.test(key) && !this.homes.has(symbol)) this.homes.set(symbol, parseInt(key));
      }
      this.end = next;
    }
  }
}
