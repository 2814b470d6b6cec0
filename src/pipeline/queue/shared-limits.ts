import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { LimitFunction } from 'p-limit';
import { MINUTE_MS } from '../../runtime/durations.js';
import { entryOf } from '../../runtime/lists.js';
import type { CallLimits } from '../../sources/feeds/settings.js';
import type { Database } from '../../store/postgres/connection.js';
import {
  freeSlot,
  pauseTurns,
  renewSlots,
  spendCalls,
  takeSlot,
  takeTurn,
} from '../../store/queue/call-limits.js';
import type { SharedLimits } from '../calls/client.js';

const SLOT_POLL_MS = 40;

/** One worker's share in the limits that all workers keep in Postgres, for each vendor. */
export class LimitKeeper {
  private readonly tickets = new Set<string>();
  private readonly lines = new Map<string, LimitFunction>();

  /** `database` outlasts the jobs, so that one that is stopped still frees its slots. */
  constructor(
    private readonly database: Database,
    private readonly leaseMs: number,
  ) {}

  limitsOf(
    vendor: string,
    batch: string,
    { concurrency, requestsPerMinute, maxCalls }: CallLimits,
  ): SharedLimits {
    const { database } = this;
    return {
      pacer: {
        turn: (signal) =>
          this.inLine(`turn ${vendor}`, () => this.awaitTurn(vendor, MINUTE_MS / requestsPerMinute, signal)),
        pause: (ms) => pauseTurns(database, vendor, ms),
      },
      inSlot: (request, signal) => this.inSlot(vendor, concurrency, request, signal),
      spend: (cost) => spendCalls(database, batch, cost, maxCalls),
    };
  }

  /** The slots of a worker that has died lapse. */
  async renew(): Promise<void> {
    if (this.tickets.size > 0) await renewSlots(this.database, [...this.tickets], this.leaseMs);
  }

  /** Only the first in each line asks the database. */
  private inLine(name: string, wait: () => Promise<void>): Promise<void> {
    return entryOf(this.lines, name, () => pLimit(1))(wait);
  }

  private async awaitTurn(vendor: string, gapMs: number, signal: AbortSignal): Promise<void> {
    for (;;) {
      signal.throwIfAborted();
      const waitMs = await takeTurn(this.database.until(signal), vendor, gapMs);
      if (waitMs === 0) return;
      await sleep(waitMs, undefined, { signal });
    }
  }

  private async inSlot(
    vendor: string,
    slots: number,
    request: () => Promise<void>,
    signal: AbortSignal,
  ): Promise<void> {
    const ticket = randomUUID();
    await this.inLine(`slot ${vendor}`, async () => {
      signal.throwIfAborted();
      while (!(await takeSlot(this.database.until(signal), vendor, ticket, slots, this.leaseMs)))
        await sleep(SLOT_POLL_MS, undefined, { signal });
    });
    this.tickets.add(ticket);
    try {
      await request();
    } finally {
      this.tickets.delete(ticket);
      await freeSlot(this.database, ticket);
    }
  }
}
