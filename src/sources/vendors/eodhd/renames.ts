import { joinSymbol } from '../../../market/symbols.js';
import { isoDay } from '../../../market/time.js';
import { textOf } from '../../feeds/json-values.js';
import type { Parsed, SymbolChange } from '../../feeds/records.js';
import type { Feed } from '../../feeds/vendor.js';
import { dateOf } from './dates.js';
import { readList } from './list-reply.js';

/** Before the first change that EODHD has. Any span costs the same. */
const FIRST_DAY = '2000-01-01';

export const renames: Feed<Parsed<SymbolChange>> = {
  about: 'symbol changes',
  cost: 5,
  exchange: 'US',
  request: ({ span }) => ({
    path: ['symbol-change-history'],
    query: { from: FIRST_DAY, to: isoDay(span.end - 1) },
  }),
  parse: (reply, { symbol: exchange }) =>
    readList(reply, (row) => {
      const [from, to, effective] = [textOf(row.old_symbol), textOf(row.new_symbol), dateOf(row.effective)];
      if (!from || !to) return 'a symbol is empty';
      if (!effective) return 'the date is empty or unreadable';
      const [old_symbol, new_symbol] = [from, to].map((code) =>
        joinSymbol(code, textOf(row.exchange) ?? exchange),
      );
      return { old_symbol, new_symbol, effective, company_name: textOf(row.company_name) };
    }),
};
