// When a stored bar is final. One that is not gives way to a later bar, whatever --on-conflict says.
import { TRADED_PRICES } from '../bar-values.js';
import { agrees, type BarBatch, firstAtOrAfter } from '../bars.js';
import { isWithin, type Span } from '../spans.js';

/** Stored bars that a writer knows were not final. A bar is one of them if it meets every condition given. */
export interface NotFinal {
  /** It was stored by one of these authors of the history. */
  storedBy?: number[];
  /** It is one of these bars, which may repeat a time. */
  among?: BarBatch;
  /** Its time lies in one of these spans. */
  within?: Span[];
  /** The incoming bar has its prices and another adjusted close, as after a later split or dividend. */
  isRestated?: boolean;
}

/** A bar in a batch. */
interface Place {
  bars: BarBatch;
  row: number;
}

/** `owner` is the author of the stored bar, or NaN if that is not known. */
export function givesWay(notFinal: NotFinal, stored: Place, owner: number, incoming: Place): boolean {
  const { storedBy, among, within, isRestated } = notFinal;
  const time = stored.bars.time[stored.row];
  return (
    (!storedBy || storedBy.includes(owner)) &&
    (!within || within.some((span) => isWithin(span, time))) &&
    (!among || holdsBar(among, stored)) &&
    (!isRestated || restates(incoming.bars, incoming.row, stored.bars, stored.row))
  );
}

/** Whether a bar has the prices of a stored one, and another adjusted close. */
export function restates(incoming: BarBatch, row: number, stored: BarBatch, at: number): boolean {
  return (
    TRADED_PRICES.every((name) => incoming[name][row] === stored[name][at]) &&
    Math.abs(incoming.adjustedClose[row] - stored.adjustedClose[at]) > 0
  );
}

function holdsBar(bars: BarBatch, stored: Place): boolean {
  const time = stored.bars.time[stored.row];
  for (let row = firstAtOrAfter(bars.time, time); bars.time[row] === time; row++)
    if (agrees(bars, row, stored.bars, stored.row)) return true;
  return false;
}
