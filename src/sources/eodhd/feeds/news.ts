import { createHash } from 'node:crypto';
import { startOfDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { type Row, upsertRows } from '../../../store/postgres/upsert-rows.js';
import { dateQuery, dayOf } from '../dates.js';
import { isRecord, numberOf, rowsOf, textOf } from '../values.js';
import { carryOn, type Feed } from './feed.js';
import { outcomeOf, readList, type ReplyRow } from './list-reply.js';

/** The most that the API gives. */
const PAGE_SIZE = 1000;
const TIME_WITH_ZONE = /^(.{10})[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)$/;

export const news: Feed = {
  name: 'news',
  endpoint: 'news',
  // The vendor's texts say 5 in one place and 10 in another.
  cost: 10,
  plan: (state, options) => carryOn(state, options),
  request: ({ symbol, span, page }) => ({
    path: ['news'],
    query: { s: symbol, ...dateQuery(span!), limit: String(PAGE_SIZE), offset: String(page?.offset ?? 0) },
  }),
  async store({ client }, unit, reply) {
    const { symbol, span, page } = unit;
    const list = readList(reply, (row) => readArticle(symbol, row));
    // The newest version of an article wins.
    const oldestFirst = list.rows.toSorted((a, b) => a.time - b.time);
    const rows = new Map(oldestFirst.map(({ row }) => [row.article, row]));
    await upsertRows(client, 'news', ['symbol', 'article'], [...rows.values()]);

    const size = (reply as unknown[]).length;
    const fingerprint = hash([...rows.keys()].join());
    if (fingerprint === page?.previous) list.problem ??= 'EODHD sent the same page of news twice.';
    const stored = outcomeOf(list);
    if (stored.problem) return stored;
    if (size < PAGE_SIZE) return { ...stored, outcome: page ? 'complete' : stored.outcome, covers: span };

    // Pages go back in time, so the days after this one's oldest article are done, whatever becomes of the rest.
    const isNewestFirst = list.rows[0].time > list.rows.at(-1)!.time;
    const start = Math.max(span!.start, startOfDay(list.rows.at(-1)!.time) + DAY_MS);
    const done = { start: isNewestFirst ? start : span!.end, end: span!.end };
    const next = { ...unit, page: { offset: (page?.offset ?? 0) + size, previous: fingerprint } };
    return { outcome: 'partial', rejected: stored.rejected, covers: done, asked: done, next };
  },
};

function readArticle(
  symbol: string,
  row: ReplyRow,
): { time: number; row: Row & { article: string } } | string {
  const date = textOf(row.date) ?? '';
  const time = dayOf(TIME_WITH_ZONE.exec(date)?.[1]) === undefined ? NaN : Date.parse(date);
  const [title, link] = [textOf(row.title), textOf(row.link)];
  if (Number.isNaN(time)) return 'the time is empty, unreadable or without a zone';
  if (!title && !link) return 'it has neither a title nor a link';
  const sentiment = isRecord(row.sentiment) ? row.sentiment : {};
  const texts = (values: unknown): string[] => rowsOf(values).flatMap((value) => textOf(value) ?? []);
  return {
    time,
    row: {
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
    },
  };
}

function hash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}
