import { createHash } from 'node:crypto';
import { startOfDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { isRecord, numberOf, rowsOf, textOf } from '../../feeds/json-values.js';
import type { Article, Parsed } from '../../feeds/records.js';
import type { Feed } from '../../feeds/vendor.js';
import { dateQuery, dayOf } from './dates.js';
import { readList, type ReplyRow } from './list-reply.js';

/** The most that the API gives. */
const PAGE_SIZE = 1000;
const TIME_WITH_ZONE = /^(.{10})[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)$/;

interface Page {
  offset: number;
  /** A fingerprint of the page before. */
  previous?: string;
}

const FIRST_PAGE: Page = { offset: 0 };

export const news: Feed<Parsed<Article>> = {
  about: 'news',
  // The vendor's texts say 5 in one place and 10 in another.
  cost: 10,
  request: ({ ticker, span, page = FIRST_PAGE }) => ({
    path: ['news'],
    query: { s: ticker, ...dateQuery(span), limit: String(PAGE_SIZE), offset: String((page as Page).offset) },
  }),
  parse(reply, { symbol, span, page = FIRST_PAGE }) {
    const { offset, previous } = page as Page;
    const list = readList(reply, (row) => readArticle(symbol, row));
    const fingerprint = hash(
      list.rows
        .map(({ article }) => article)
        .sort()
        .join(),
    );
    if (fingerprint === previous) return { problem: 'EODHD sent the same page of news twice.', ...list };
    const size = (reply as unknown[]).length;
    if (size < PAGE_SIZE || list.rows.length === 0) return list;
    // Pages go back in time, so the days after this one's oldest article are done, whatever becomes of the rest.
    const [first, last] = [list.rows[0], list.rows.at(-1)!].map(({ published_at }) =>
      Date.parse(published_at),
    );
    const end = first > last ? Math.min(span.end, startOfDay(last) + DAY_MS) : span.end;
    return {
      ...list,
      next: { page: { offset: offset + size, previous: fingerprint }, rest: { ...span, end } },
    };
  },
};

function readArticle(symbol: string, row: ReplyRow): Article | string {
  const date = textOf(row.date) ?? '';
  const time = dayOf(TIME_WITH_ZONE.exec(date)?.[1]) === undefined ? NaN : Date.parse(date);
  const [title, link] = [textOf(row.title), textOf(row.link)];
  if (Number.isNaN(time)) return 'the time is empty, unreadable or without a zone';
  if (!title && !link) return 'it has neither a title nor a link';
  const sentiment = isRecord(row.sentiment) ? row.sentiment : {};
  const texts = (values: unknown): string[] => rowsOf(values).flatMap((value) => textOf(value) ?? []);
  return {
    symbol,
    article: hash(link ?? `${time} ${title}`),
    published_at: new Date(time).toISOString(),
    title,
    content: textOf(row.content),
    link,
    symbols: texts(row.symbols),
    tags: texts(row.tags),
    polarity: numberOf(sentiment.polarity),
    negative: numberOf(sentiment.neg),
    neutral: numberOf(sentiment.neu),
    positive: numberOf(sentiment.pos),
  };
}

function hash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}
