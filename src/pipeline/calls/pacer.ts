import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { MINUTE_MS } from '../../runtime/durations.js';

/** Decides when each request may leave. */
export interface Pacer {
  turn(signal: AbortSignal): Promise<void>;
  /** Holds back every request, also those already waiting for their turn. */
  pause(ms: number): void | Promise<void>;
}

/** Spreads one process's requests evenly; idle time earns no burst. */
export class EvenPacer implements Pacer {
  private readonly inOrder = pLimit(1);
  private nextAt = 0;

  constructor(private readonly requestsPerMinute: number) {}

  turn(signal: AbortSignal): Promise<void> {
    return this.inOrder(async () => {
      // A pause may move the time while we sleep.
      while (performance.now() < this.nextAt)
        await sleep(this.nextAt - performance.now(), undefined, { signal });
      this.pause(MINUTE_MS / this.requestsPerMinute);
    });
  }

  pause(ms: number): void {
    this.nextAt = Math.max(this.nextAt, performance.now() + ms);
  }
}
