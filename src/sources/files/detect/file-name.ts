import { DAILY } from '../../../market/bars.js';
import { joinSymbol } from '../../../market/symbols.js';
import { looksLikeTicker } from '../header.js';
import type { ReadingOptions } from '../layout.js';
import { baseName, exchangeInPath, folderValue } from './path-facts.js';
import { isListingNumber, tickerAmong } from './ticker-words.js';
import { FILE_VENDORS } from './vendors.js';

const EXTENSIONS =
  /(\.(csv|tsv|txt|tab|psv|dat|prn|asc|json|jsonl|ndjson|parquet|pq|snappy|gz|gzip|zip|parq|xls[xm]|bz2|xz|zstd?|tar|tgz|tbz2?|txz|tzst|feather|arrows?|ipc))+$/i;
const COPY_MARK = /( ?\(\d+\)|[ -]+copy( \d+)?)+$/i;
const NSE_NAME = /^(.+?)__[A-Z]+__[A-Z]+__([A-Z]+)__/;
/** In 600519_SH the letters are the exchange, not the symbol. */
const NUMBERED_LISTING = /^\d{4,6}[_ -][A-Z]{1,2}(?![A-Za-z])/;
/** The 240329 of BTCUSDT_240329 may be a contract's expiry. A month, or a range of two such dates, is not. */
const POSSIBLE_EXPIRY = /[A-Z][_-](?!(19|20)\d\d(0[1-9]|1[0-2]))\d{6}(?!\d|[_-]\d{6}(?!\d))/;

/** Words that file names carry beside the symbol. Any other word makes the name unclear. */
const FILLER = new RegExp(
  `^(${[
    // Numbers of a date, a counter or a bar length. The 50 of NIFTY 50 is none of these.
    String.raw`[12]?\d|3[01]|0\d+|(19|20)\d\d|\d{6,}|45|60|120|180|240|360|480|720|1440`,
    String.raw`\d+(\.\d+)+|\d+T\d+Z?|\d+(m|min|mins|minutes?|h|hr|hours?|d|days?|y|years?)|(M|H|D)(1|5|15|30)`,
    'min|minutes?|hourly|hour|daily|day|intraday|eod|ohlcv?|bars?|candles?|candlesticks?|klines?|ticks?|(agg)?trades?|quotes?|bookticker|equity',
    'data|prices?|history|historical|stock|sample|export|full|part|raw|clean|(un)?adjusted|to|from|spot|utc|eq|nse|bse|nyse|nasdaq',
    'binance|coinbase|kraken|bitstamp|bitfinex|yahoo|alpaca|polygon|eodhd|googlefinance|yfinance',
    'jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(tember)?|oct(ober)?|nov(ember)?|dec(ember)?',
  ].join('|')})$`,
  'i',
);
const INTERVAL =
  /(?:^|[^a-z0-9])(?:(\d{1,3})[ _]?(m|min|mins|minutes?|h|hr|hours?|d|day)|(daily|day|hourly))(?![a-z0-9])/i;

/** The symbol that a file's path gives, as a person would read it. */
export function symbolInPath(path: string, options: ReadingOptions): string | undefined {
  const certain = certainSymbolInPath(path, options);
  const stem = stemOf(path);
  if (certain || options.symbolPattern || NUMBERED_LISTING.test(stem) || POSSIBLE_EXPIRY.test(stem))
    return certain;
  const [first] = stem.split(/[_ ,-]/);
  const words = wordsOfStem(stem);
  if (isListingNumber(first)) return words.every((word) => word === first) ? first : undefined;
  return tickerAmong(words);
}

function stemOf(path: string): string {
  return baseName(path).replace(EXTENSIONS, '').replace(COPY_MARK, '');
}

/** The symbol that a file's path gives beyond doubt, so that even --symbol may not contradict it. */
export function certainSymbolInPath(path: string, { symbolPattern }: ReadingOptions): string | undefined {
  if (symbolPattern) {
    const match = new RegExp(symbolPattern).exec(path.replaceAll('\\', '/'));
    return (match?.[1] ?? match?.[0])?.toUpperCase();
  }
  const partition = folderValue(path, /^((stock_?|trading_?)?(symbol|ticker)|sym|pair)$/i);
  if (partition) return partition;
  const stem = stemOf(path);
  const [, code, exchange] = NSE_NAME.exec(stem) ?? [];
  if (code) return joinSymbol(code, exchange);
  const [, stooqCode] = /^([a-z0-9-]+)(?:\.us|_us_d)$/.exec(stem) ?? [];
  if (stooqCode) return `${stooqCode.toUpperCase()}.US`;
  if (NUMBERED_LISTING.test(stem) || POSSIBLE_EXPIRY.test(stem)) return undefined;
  // DAY, MAR and FULL are tickers too, when they stand alone.
  if (/^[A-Z]{1,4}$/.test(stem) && !/^(DATA|BARS|OHLC|TEST)$/.test(stem)) return stem;

  const words = wordsOfStem(stem);
  return words.length === 1 && looksLikeTicker(words[0]) ? words[0] : undefined;
}

function wordsOfStem(stem: string): string[] {
  return stem
    .replace(/_\d+_[MHD]_(BID|ASK)_/, '_')
    .replace(/(?<=[A-Z])(?=(19|20)\d\d-\d\d(?!\d))/, '_')
    .split(/[_ ,]+/)
    .map(withoutFillerAtEnds)
    .filter(Boolean);
}

/** BTC-USD-1m-2024-11-10 gives BTC-USD. */
function withoutFillerAtEnds(word: string): string {
  const parts = word.split('-');
  while (parts.length > 0 && FILLER.test(parts[0])) parts.shift();
  while (parts.length > 0 && FILLER.test(parts.at(-1)!)) parts.pop();
  return parts.join('-');
}

/** The bar length that a name such as AAPL_5min.csv suggests, for when the rows are too few to tell. */
export function minutesInName(path: string): number | undefined {
  const [, count = '1', unit, word] = INTERVAL.exec(baseName(path)) ?? [];
  const letter = (unit ?? word)?.[0].toLowerCase();
  if (!letter || unit === 'M' || word === 'DAY') return undefined;
  const minutes = Number(count) * { m: 1, h: 60, d: DAILY }[letter as 'm' | 'h' | 'd'];
  return minutes >= 1 && minutes <= DAILY ? minutes : undefined;
}

/**
 * What a path adds to how its content is read. The same content under equal hints gives the same bars, unless it has
 * no dates of its own. Most dated names add nothing, so the ledger notes the files that took their date from the path.
 */
export function pathHints(path: string, options: ReadingOptions): unknown[] {
  const vendors = FILE_VENDORS.flatMap(({ fileName }) => fileName?.exec(baseName(path))?.[0] ?? []);
  const exchange = exchangeInPath(path, options.exchange);
  const folders = exchange === options.exchange ? [] : [{ exchange }];
  return [
    options.symbol ? null : symbolInPath(path, options),
    minutesInName(path),
    ...new Set(vendors),
    ...folders,
  ];
}
