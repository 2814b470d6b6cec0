import { counted } from '../../runtime/text.js';
import { CallsEnded } from './call-errors.js';

/** Counts API calls as the vendor charges them, and keeps them under --max-calls. */
export class CallBudget {
  /** `planned` is for the caller to set. */
  readonly calls = { spent: 0, planned: 0 };
  private reached?: CallsEnded;

  /** `spendShared` keeps the count of several processes, and says whether a cost fitted. */
  constructor(
    private readonly most: number = Infinity,
    private readonly spendShared?: (cost: number) => Promise<boolean>,
  ) {}

  /** Throws if a request does not fit. A cheaper one still may, so that a dear feed cannot starve the others. */
  check(cost: number): void {
    if (this.calls.spent + cost > this.most) throw this.limitReached();
  }

  /** Before the request leaves, so that those under way count too. */
  async charge(cost: number): Promise<void> {
    this.check(cost);
    if (this.spendShared && !(await this.spendShared(cost))) throw this.limitReached();
    this.calls.spent += cost;
  }

  async refund(cost: number): Promise<void> {
    this.calls.spent -= cost;
    await this.spendShared?.(-cost);
  }

  private limitReached(): CallsEnded {
    return (this.reached ??= new CallsEnded(
      `The work left does not fit the limit of ${counted(this.most, 'API call')} (--max-calls). ` +
        'What was paid for is kept; the next run carries on.',
      'run',
    ));
  }
}
