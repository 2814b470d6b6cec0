import type { Run } from '../../runtime/run.js';
import type { FeedRunCounts } from '../../runtime/summaries.js';
import { counted, withCommas } from '../../runtime/text.js';

/** `planned` is what the work would cost with no retry and no further page. */
export function reportCalls(
  run: Run<FeedRunCounts>,
  calls: { spent: number; planned: number },
  dryRun: boolean,
): void {
  const { spent, planned } = calls;
  run.summary.calls = calls;
  run.print(
    dryRun
      ? `A real run would cost ${counted(planned, 'API call')}. This dry run spent ${withCommas(spent)}.`
      : `Spent ${counted(spent, 'API call')}.`,
  );
}
