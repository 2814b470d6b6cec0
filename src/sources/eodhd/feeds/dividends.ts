import { isoDay } from '../../../market/time.js';
import { counted } from '../../../runtime/text.js';
import { wasFetchedInFull } from '../../../store/feeds/feed-fetches.js';
import { splitRatios } from '../../../store/feeds/feed-queries.js';
import { dateOf } from '../dates.js';
import { numberOf, textOf } from '../values.js';
import { storeActions } from './corporate-actions.js';
import { type Feed, isOlderThan } from './feed.js';
import { readList } from './list-reply.js';

export const dividends: Feed = {
  name: 'dividends',
  endpoint: 'dividends',
  cost: 1,
  after: ['splits'],
  plan: (state, options) => (isOlderThan(1, state, options) ? [{}] : []),
  request: ({ symbol }) => ({ path: ['div', symbol] }),
  async store(transaction, unit, reply) {
    const { client } = transaction;
    const { symbol } = unit;
    const list = readList(reply, (row) => {
      const [date, amount, adjusted] = [dateOf(row.date), numberOf(row.unadjustedValue), numberOf(row.value)];
      if (!date) return 'the date is empty or unreadable';
      if ((amount ?? adjusted ?? -1) < 0) return 'the amount is empty, unreadable or negative';
      return {
        symbol,
        ex_date: date,
        amount,
        adjusted_amount: adjusted,
        currency: textOf(row.currency),
        period: textOf(row.period),
        declaration_date: dateOf(row.declarationDate),
        record_date: dateOf(row.recordDate),
        payment_date: dateOf(row.paymentDate),
      };
    });
    const distinct = [...new Map(list.rows.map((row) => [JSON.stringify(row), row])).values()];

    // Only the amount in today's shares is promised. The splits since then lead back to what was paid.
    let unpaid = distinct.filter(({ amount }) => amount === null);
    if (unpaid.length > 0 && (await wasFetchedInFull(client, 'splits', symbol))) {
      const past = (await splitRatios(client, symbol)).filter(({ date }) => date <= isoDay(Date.now()));
      for (const row of unpaid) {
        const later = past.filter(({ date }) => date > row.ex_date);
        row.amount = later.reduce((amount, { ratio }) => amount * ratio, row.adjusted_amount!);
      }
      unpaid = [];
    }

    const seen = new Map<string, number>();
    const rows = distinct.map((row) => {
      const ordinal = (seen.get(row.ex_date) ?? 0) + 1;
      seen.set(row.ex_date, ordinal);
      return { ...row, ordinal };
    });
    const key = ['symbol', 'ex_date', 'ordinal'];
    const stored = await storeActions(transaction, unit, 'dividends', key, { ...list, rows });
    if (unpaid.length === 0) return stored;
    const warning = `EODHD gives only the split-adjusted amount of ${counted(unpaid.length, 'dividend')}. Add splits to --with to get the amount paid.`;
    return { ...stored, warning: [stored.warning, warning].join(' ').trim() };
  },
};
