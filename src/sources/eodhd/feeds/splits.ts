import { joinSplits } from '../../../market/splits.js';
import { dateOf } from '../dates.js';
import { numberOf, textOf } from '../values.js';
import { storeActions } from './corporate-actions.js';
import { type Feed, isOlderThan } from './feed.js';
import { readList } from './list-reply.js';

export const splits: Feed = {
  name: 'splits',
  endpoint: 'splits',
  cost: 1,
  plan: (state, options) => (isOlderThan(1, state, options) ? [{}] : []),
  request: ({ symbol }) => ({ path: ['splits', symbol] }),
  store(transaction, unit, reply) {
    const list = readList(reply, (row) => {
      const date = dateOf(row.date);
      const shares = (textOf(row.split) ?? '').split('/').map((text) => numberOf(text) ?? 0);
      if (!date) return 'the date is empty or unreadable';
      if (shares.length !== 2 || shares.some((count) => count <= 0)) return 'the split is not new/old shares';
      return { symbol: unit.symbol, date, new_shares: shares[0], old_shares: shares[1] };
    });
    return storeActions(transaction, unit, 'splits', ['symbol', 'date'], {
      ...list,
      rows: joinSplits(list.rows),
    });
  },
};
