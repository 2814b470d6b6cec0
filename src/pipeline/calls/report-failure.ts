import { exitCodeOf, messageOf } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { Vendor } from '../../sources/feeds/vendor.js';
import { CallsEnded } from './call-errors.js';

const reported = new WeakSet<CallsEnded>();

/** Reports a request's error, once if it ended many. Work that was only held back counts as skipped. */
export function reportFailure(
  run: Run,
  vendor: Vendor,
  source: string,
  error: unknown,
  prefix: string = '',
): 'failed' | 'skipped' {
  if (run.signal.aborted) return 'skipped';
  if (!(error instanceof CallsEnded)) {
    run.fail({ source, message: prefix + messageOf(error) }, exitCodeOf(error));
    return 'failed';
  }
  if (!reported.has(error)) run.fail({ source: vendor.name, message: error.message }, error.exitCode);
  reported.add(error);
  return 'skipped';
}
