import type { Remarks } from '../../runtime/symbol-warnings.js';
import { counted } from '../../runtime/text.js';

export const REMARKS: Remarks = {
  simulated: () => 'The topic holds simulated ticks. The windows include their made-up prices.',
  conflicting: (count) =>
    `Left out ${counted(count, 'tick')} with the trade id or event time of an earlier one but other values. The first stays. If the id is not a trade's, give --columns id=none.`,
  vagueRepeats: (count) =>
    `Left out ${counted(count, 'tick')} with the id, price and volume of an earlier one. If the column "id" is not a trade id, give --columns id=none.`,
  trades: (count) =>
    `Made the windows from trades, and left out ${counted(count, 'row')} without one. --prices quotes takes mid prices instead.`,
  quotes: (count) =>
    `Made the windows from quotes, and left out ${counted(count, 'row')} without both a bid and an ask in force.`,
  looksCumulative: () =>
    'The volume nearly always rises from tick to tick, as a running total does, and was summed all the same. If it is one, give --cumulative-volume.',
  notCumulative: () =>
    'The volume often falls from tick to tick, so it does not look like a running total. If each tick has its own size, leave out --cumulative-volume.',
  oddRestarts: (count) =>
    `At ${counted(count, 'tick')} the running volume did not restart at midnight, or fell by over half at another time, so volumes may be wrong. Days follow the exchange's zone, else --tz, else UTC.`,
  storedConflicts: (count, first) =>
    `Found ${counted(count, 'window')} with other values than the stored bar, first ${first} The stored bars stay; --on-conflict update overwrites them. If files split a window, give them to one run.`,
};
