import { distinct } from '../runtime/lists.js';

/** Far above any real symbol, and far below what a Postgres index entry can hold. */
const LONGEST_SYMBOL = 100;

/** CODE.EXCHANGE, in which a dot inside the code becomes a dash. */
export function joinSymbol(code: string, exchange: string): string {
  return `${code.replaceAll('.', '-')}.${exchange.toUpperCase()}`;
}

export function exchangeOf(symbol: string): string | undefined {
  const dot = symbol.lastIndexOf('.');
  return dot > 0 ? symbol.slice(dot + 1) : undefined;
}

/** Adds an exchange to a code as a vendor wrote it: BRK.B becomes BRK-B.US, while AAPL.US and PHE.TO stay. */
export function withExchange(code: string, exchange: string | undefined): string {
  const suffix = exchangeOf(code)?.toUpperCase();
  if (!exchange || suffix === exchange.toUpperCase()) return code;
  const isShareClass = suffix !== undefined && /^([ABCDEUW]|WS|WT|UN|RT|PR.?)$/.test(suffix);
  return suffix === undefined || isShareClass ? joinSymbol(code, exchange) : code;
}

export function isUsableSymbol(symbol: string): boolean {
  return symbol.length > 0 && symbol.length <= LONGEST_SYMBOL && !/[\p{Cc}\p{Cs}\ufffd]/u.test(symbol);
}

/** Each symbol once, in the order in which they come. */
export function symbolsOf(items: readonly { symbol: string }[]): string[] {
  return distinct(items.map(({ symbol }) => symbol));
}
