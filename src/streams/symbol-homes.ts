import { inBatches } from '../in-batches.js';
import type { SharedLog } from './message.js';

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
    if (!this.log) return homeless().forEach((symbol) => this.homes.set(symbol, partition));
    if (homeless().length > 0) await this.catchUp(this.log);
    while (homeless().length > 0) {
      const claims = homeless().map((symbol) => ({
        key: `${partition} ${symbol}`,
        value: Buffer.from('home'),
      }));
      for (const some of inBatches(claims, () => 1, CLAIMS_AT_ONCE)) await this.log.append(some);
      await this.catchUp(this.log);
    }
  }

  private async catchUp(log: SharedLog): Promise<void> {
    for await (const { messages, next } of log.read(this.end)) {
      for (const { key } of messages) {
        const symbol = key.slice(key.indexOf(' ') + 1);
        if (!this.homes.has(symbol)) this.homes.set(symbol, parseInt(key));
      }
      this.end = next;
    }
  }
}
