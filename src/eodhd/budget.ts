import { counted } from '../text.js';
import { CallsEnded } from './refusals.js';

/** Counts API calls as EODHD charges them, and keeps them under --max-calls. */
export class CallBudget {
  readonly calls = { spent: 0 };
  private reached?: CallsEnded;

  constructor(private readonly most: number = Infinity) {}

  /** Throws if a request does not fit. A cheaper one still may, so that a dear feed cannot starve the others. */
  check(cost: number): void {
    if (this.calls.spent + cost <= this.most) return;
    throw (this.reached ??= new CallsEnded(
      `The work left does not fit the limit of ${counted(this.most, 'API call')} (--max-calls). ` +
        'What was paid for is kept; the next run carries on.',
      'run',
    ));
  }

  /** Before the request leaves, so that those under way count too. */
  charge(cost: number): void {
    this.check(cost);
    this.calls.spent += cost;
  }

  refund(cost: number): void {
    this.calls.spent -= cost;
  }
}
