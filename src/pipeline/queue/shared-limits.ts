import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { MINUTE_MS } from '../../runtime/durations.js';
import type { SharedLimits } from '../../sources/eodhd/client.js';
import type { EodhdSettings } from '../../sources/eodhd/settings.js';
import type { Database } from '../../store/postgres/connection.js';
import {
  freeSlot,
  pauseTurns,
  renewSlots,
  spendCalls,
  takeSlot,
  takeTurn,
} from '../../store/queue/eodhd-limits.js';

const SLOT_POLL_MS = 40;

/** One worker's share in the EODHD limits that all workers keep in Postgres. */
export class LimitKeeper {
  private readonly tickets = new Set<string>();
  /** Only the first in each line asks the database. */
  private readonly lines = { slot: pLimit(1), turn: pLimit(1) };

  /** `database` outlasts the jobs, so that one that is stopped still frees its slots. */
  constructor(
    private readonly database: Database,
    private readonly leaseMs: number,
  ) {}

  limitsOf(batch: string, { concurrency, requestsPerMinute, maxCalls }: EodhdSettings): SharedLimits {
    const { database } = this;
    return {
      pacer: {
        turn: (signal) => this.lines.turn(() => this.awaitTurn(MINUTE_MS / requestsPerMinute, signal)),
        pause: (ms) => pauseTurns(database, ms),
      },
      inSlot: (request, signal) => this.inSlot(concurrency, request, signal),
      spend: (cost) => spendCalls(database, batch, cost, maxCalls),
    };
  }

  /** The slots of a worker that has died lapse. */
  async renew(): Promise<void> {
    if (this.tickets.size > 0) await renewSlots(this.database, [...this.tickets], this.leaseMs);
  }

  private async awaitTurn(gapMs: number, signal: AbortSignal): Promise<void> {
    for (;;) {
      signal.throwIfAborted();
      const waitMs = await takeTurn(this.database.until(signal), gapMs);
      if (waitMs === 0) return;
      await sleep(waitMs, undefined, { signal });
    }
  }

  private async inSlot(slots: number, request: () => Promise<void>, signal: AbortSignal): Promise<void> {
    const ticket = randomUUID();
    await this.lines.slot(async () => {
      signal.throwIfAborted();
      while (!(await takeSlot(this.database.until(signal), ticket, slots, this.leaseMs)))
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
