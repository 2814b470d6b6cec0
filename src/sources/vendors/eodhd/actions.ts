import { numberOf, textOf } from '../../feeds/json-values.js';
import type { DividendRecord, Parsed, SplitRecord } from '../../feeds/records.js';
import type { Feed } from '../../feeds/vendor.js';
import { dateOf } from './dates.js';
import { readList } from './list-reply.js';

export const splits: Feed<Parsed<SplitRecord>> = {
  about: 'splits',
  cost: 1,
  request: ({ ticker }) => ({ path: ['splits', ticker] }),
  parse: (reply, { symbol }) =>
    readList(reply, (row) => {
      const date = dateOf(row.date);
      const shares = (textOf(row.split) ?? '').split('/').map((text) => numberOf(text) ?? 0);
      if (!date) return 'the date is empty or unreadable';
      if (shares.length !== 2 || shares.some((count) => count <= 0)) return 'the split is not new/old shares';
      return { symbol, date, new_shares: shares[0], old_shares: shares[1] };
    }),
};

export const dividends: Feed<Parsed<DividendRecord>> = {
  about: 'dividends',
  cost: 1,
  request: ({ ticker }) => ({ path: ['div', ticker] }),
  parse: (reply, { symbol }) =>
    readList(reply, (row) => {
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
    }),
};
