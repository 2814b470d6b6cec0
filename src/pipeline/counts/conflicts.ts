import { barTime } from '../../market/bars.js';
import { describeCause } from '../../market/causes.js';
import type { Conflict } from '../../market/changes/bar-merge.js';
import { counted } from '../../runtime/text.js';

/** The warning for bars that differ from the stored ones. `where` is what `placeConflict` gave for the first. */
export function describeConflicts(count: number, where?: string): string {
  return `Found ${counted(count, 'bar')} with other values than the stored ones, first ${where} The stored bars stay; --on-conflict update overwrites them.`;
}

export function placeConflict({ symbol, minutes, time, storedBy, causes = [] }: Conflict): string {
  const other =
    storedBy === undefined
      ? ''
      : storedBy === null
        ? ', stored before there was a history'
        : `, stored by run ${storedBy}`;
  const why =
    causes.length > 0
      ? ` The new bars are ${causes.map(describeCause).join(' and ')}; barhaul compare shows more.`
      : '';
  return `${symbol} at ${barTime(time, minutes)}${other}.${why}`;
}
