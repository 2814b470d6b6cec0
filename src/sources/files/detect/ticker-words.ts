import { findExchange } from '../../../market/exchanges.js';
import { looksLikeTicker } from '../header.js';

const setOf = (list: string): Set<string> => new Set(list.split(/\s+/));

const CURRENCIES =
  setOf(`usd eur gbp jpy chf cad aud nzd cny cnh hkd sgd inr krw try brl mxn zar rub pln sek nok dkk
  usdt usdc busd btc eth xau xag`);

/** Words that are short enough for a ticker, but more often just name a file. */
const COMMON =
  setOf(`a all an and any api app at back bad bak base batch best big book both by cash chart chunk coin cols
  copy csv cut daily dane dat data date db demo dev df diff doc down dump each empty end etf ex fake feed few file final fix
  foo bar baz for full fund fx gold good half head high hist id in info init input item json junk kurs large last late left list live
  load log long low main many mid mine misc mix mock more my new next no none note now null odd of off oil ok old on one only
  open or orig out output own page part past plain prev prod real rec res rest result row rows run same save seg set sheet
  short shard side slim small some sort split src sub sum tab table tail temp test text the thin this time tiny tmp top train
  tsv two txt up us v val ver version week wide with work year zero zip adj rth ts ohlc pq am pm est gmt ist
  export sample stock price day week month`);

/** Beside one of these, a ticker is only a part of the name: NIFTY Bank, AAPL calls. */
const QUALIFIERS =
  setOf(`index bank banks fut futs future futures perp perpetual swap option options call calls put puts ce pe bid
  ask mark premium funding pref preferred warrant warrants bond bonds class vs and spread ratio weekly monthly mini micro
  nifty ftse msci dow russell s&p`);

/** 600519 and 2330, but nothing that may be a year, a date, a bar length or a short counter. */
export function isListingNumber(word: string): boolean {
  if (!/^\d{4,6}$/.test(word) || /^((19|20)\d\d|00\d\d|000\d\d|0+|1440|10080|43200)$/.test(word))
    return false;
  if (word.length === 5) return true;
  const [day, month] = ['(0[1-9]|[12]\\d|3[01])', '(0[1-9]|1[0-2])'];
  const year = word.length === 4 ? '[0-2]\\d' : '[0-29]\\d';
  const dates =
    word.length === 4
      ? [month + day, day + month, year + month]
      : [
          year + month + day,
          day + month + year,
          month + day + year,
          `(19|20)\\d\\d${month}`,
          `${month}(19|20)\\d\\d`,
        ];
  return !new RegExp(`^(${dates.join('|')})$`).test(word);
}

/** The one ticker among the words of a file's name, once dates, bar lengths and the like are gone. */
export function tickerAmong(all: string[]): string | undefined {
  // The d of wig20_d is Stooq's mark for daily bars.
  const words = all.filter((word, index) => index === 0 || word !== 'd');
  if (words.length === 1) return isSmallTicker(words[0]) ? words[0].toUpperCase() : undefined;
  const capitals = words.filter(looksLikeTicker);
  const others = words.filter((word) => !looksLikeTicker(word));
  if (words.some((word) => QUALIFIERS.has(word.toLowerCase())) || others.some((word) => /\d/.test(word)))
    return undefined;
  const isCurrency = (word: string): boolean => CURRENCIES.has(word.toLowerCase());
  if (capitals.length === 2 && capitals.every(isCurrency)) return capitals.join('_');
  if (capitals.length === 0) {
    const [first, ...rest] = words;
    return first && isSmallTicker(first) && rest.every((word) => COMMON.has(word))
      ? first.toUpperCase()
      : undefined;
  }
  const [ticker] = capitals;
  if (capitals.length > 1 || COMMON.has(ticker.toLowerCase()) || isCurrency(ticker) || namesExchange(ticker))
    return undefined;
  // After other words, a few capitals may as well be a country, or a remark on the ticker before them.
  const before = words.slice(0, words.indexOf(ticker));
  return ticker.length >= (before.length > 0 ? 3 : 2) && !before.some(isSmallTicker) ? ticker : undefined;
}

/** The short suffixes are tickers too (F, T, BA), and so is CME. */
function namesExchange(word: string): boolean {
  return word.length > 2 && word !== 'CME' && findExchange(word) !== undefined;
}

/** A ticker in small letters: dax, wig20, btcusd. */
function isSmallTicker(word: string): boolean {
  const [, letters, digits] = /^\^?([a-z]+(?:-[a-z]+)?)(\d{0,4})$/.exec(word) ?? [];
  if (!letters || COMMON.has(letters)) return false;
  const isPair = [...CURRENCIES].some(
    (quote) =>
      letters.endsWith(quote) &&
      /^[a-z]{3,4}-?$/.test(letters.slice(0, -quote.length)) &&
      !/^(try|eth|cad|rub)$/.test(quote),
  );
  // One digit is more often a counter.
  return (
    (isPair && !digits) ||
    (/^[a-z]{2,4}$/.test(letters) && digits.length !== 1 && !/^(0|(19|20)\d\d)/.test(digits))
  );
}
