import { isRecord, numberOf, textOf } from '../../feeds/json-values.js';
import type { Parsed, Profile } from '../../feeds/records.js';
import type { Feed } from '../../feeds/vendor.js';
import { dateOf } from './dates.js';
import { type ReplyRow, unusableReply } from './list-reply.js';

/** The whole reply costs the same, but can be a megabyte. */
const SECTIONS = ['General', 'Highlights', 'Valuation', 'AnalystRatings', 'ETF_Data'];

export const profile: Feed<Parsed<Profile>> = {
  about: 'company fundamentals',
  cost: 10,
  request: ({ ticker }) => ({ path: ['fundamentals', ticker], query: { filter: SECTIONS.join() } }),
  parse(reply) {
    if (!isRecord(reply) || !SECTIONS.some((name) => name in reply)) throw unusableReply(reply, 'a profile');
    // A section that the instrument lacks is missing, or "NA".
    const sections = SECTIONS.map((name) => (isRecord(reply[name]) ? reply[name] : {}));
    if (sections.every((section) => Object.keys(section).length === 0)) return { rows: [], rejected: [] };
    const [general, highlights, valuation, ratings, etf] = sections;
    const row = {
      instrument: instrumentOf(general, etf),
      ratios: ratiosOf(highlights, valuation),
      ratings: ratingsOf(ratings),
    };
    return { rows: [row], rejected: [] };
  },
};

function instrumentOf(general: ReplyRow, etf: ReplyRow): Profile['instrument'] {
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

function ratiosOf(highlights: ReplyRow, valuation: ReplyRow): Profile['ratios'] {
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

function ratingsOf(ratings: ReplyRow): Profile['ratings'] {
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
