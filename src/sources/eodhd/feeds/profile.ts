import { isoDay } from '../../../market/time.js';
import { updateProfile } from '../../../store/feeds/feed-queries.js';
import { type Row, upsertRows } from '../../../store/postgres/upsert-rows.js';
import { dateOf } from '../dates.js';
import { isRecord, numberOf, textOf } from '../values.js';
import { type Feed, isOlderThan } from './feed.js';
import { checkIsin } from './identity.js';
import { type ReplyRow, unusableReply } from './list-reply.js';

/** The whole reply costs the same, but can be a megabyte. */
const SECTIONS = ['General', 'Highlights', 'Valuation', 'AnalystRatings', 'ETF_Data'];

export const profile: Feed = {
  name: 'profile',
  endpoint: 'company fundamentals',
  cost: 10,
  plan: (state, options) =>
    isOlderThan(state.fetch?.outcome === 'partial' ? 1 : options.profileDays, state, options) ? [{}] : [],
  request: ({ symbol }) => ({ path: ['fundamentals', symbol], query: { filter: SECTIONS.join() } }),
  async store(transaction, unit, reply) {
    const [{ client }, { symbol }] = [transaction, unit];
    if (!isRecord(reply) || !SECTIONS.some((name) => name in reply)) throw unusableReply(reply, 'a profile');
    // A section that the instrument lacks is missing, or "NA".
    const sections = SECTIONS.map((name) => (isRecord(reply[name]) ? reply[name] : {}));
    const [general, highlights, valuation, ratings, etf] = sections;
    const instrument = instrumentOf(general, etf);
    const identity = await checkIsin(
      transaction,
      unit,
      instrument.isin as string | null,
      instrument.is_delisted === true,
    );
    if (identity.problem ?? identity.next) return { outcome: 'partial', ...identity };
    await updateProfile(client, { symbol, ...instrument });
    const snapshots = {
      financial_ratios: ratiosOf(highlights, valuation),
      analyst_ratings: ratingsOf(ratings),
    };
    for (const [table, values] of Object.entries(snapshots)) {
      if (Object.values(values).some(Boolean))
        await upsertRows(
          client,
          table,
          ['symbol', 'date'],
          [{ symbol, date: isoDay(Date.now()), ...values }],
        );
    }
    return {
      ...identity,
      outcome: sections.some((section) => Object.keys(section).length > 0) ? 'complete' : 'empty',
    };
  },
};

function instrumentOf(general: ReplyRow, etf: ReplyRow): Row {
  const type = textOf(general.Type)?.toUpperCase();
  return {
    name: textOf(general.Name),
    sector: textOf(general.Sector),
    industry: textOf(general.Industry),
    type: type === 'ETF' || type === 'FUND' ? type : null,
    isin: textOf(general.ISIN) ?? textOf(etf.ISIN),
    description: textOf(general.Description),
    logo_url: textOf(general.LogoURL),
    currency: textOf(general.CurrencyCode),
    is_delisted: typeof general.IsDelisted === 'boolean' ? general.IsDelisted : null,
    delisted_on: dateOf(general.DelistedDate),
  };
}

function ratiosOf(highlights: ReplyRow, valuation: ReplyRow): Row {
  return {
    most_recent_quarter: dateOf(highlights.MostRecentQuarter),
    market_cap: nonZero(highlights.MarketCapitalization),
    enterprise_value: nonZero(valuation.EnterpriseValue),
    ebitda: nonZero(highlights.EBITDA),
    revenue_ttm: numberOf(highlights.RevenueTTM),
    pe_ratio: nonZero(highlights.PERatio),
    forward_pe: nonZero(valuation.ForwardPE),
    peg_ratio: nonZero(highlights.PEGRatio),
    price_to_sales: nonZero(valuation.PriceSalesTTM),
    price_to_book: nonZero(valuation.PriceBookMRQ),
    earnings_per_share: numberOf(highlights.EarningsShare),
    book_value_per_share: nonZero(highlights.BookValue),
    dividend_yield: numberOf(highlights.DividendYield),
    profit_margin: numberOf(highlights.ProfitMargin),
    operating_margin: numberOf(highlights.OperatingMarginTTM),
    return_on_assets: numberOf(highlights.ReturnOnAssetsTTM),
    return_on_equity: numberOf(highlights.ReturnOnEquityTTM),
    target_price: nonZero(highlights.WallStreetTargetPrice),
  };
}

function ratingsOf(ratings: ReplyRow): Row {
  return {
    rating: nonZero(ratings.Rating),
    target_price: nonZero(ratings.TargetPrice),
    strong_buy: countOf(ratings.StrongBuy),
    buy: countOf(ratings.Buy),
    hold: countOf(ratings.Hold),
    sell: countOf(ratings.Sell),
    strong_sell: countOf(ratings.StrongSell),
  };
}

/** For figures that cannot be 0, where 0 is the vendor's "unknown". */
function nonZero(value: unknown): number | null {
  return numberOf(value) || null;
}

function countOf(value: unknown): number | null {
  const count = numberOf(value) ?? -1;
  return Number.isInteger(count) && count >= 0 && count < 2 ** 31 ? count : null;
}
