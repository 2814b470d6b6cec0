import { exchangeOf } from '../../market/symbols.js';

/** By our suffix, where Yahoo's differs. */
const SUFFIXES: Record<string, string> = {
  US: '',
  CC: '',
  FOREX: '=X',
  NSE: '.NS',
  BSE: '.BO',
  LSE: '.L',
  XETRA: '.DE',
  STU: '.SG',
  WAR: '.WA',
  JSE: '.JO',
  NEO: '.NE',
  AU: '.AX',
  SHG: '.SS',
  SHE: '.SZ',
  KO: '.KS',
  KLSE: '.KL',
};

/** Yahoo's spelling of one of our symbols. One that is Yahoo's already stays as it is. */
export function yahooSymbol(symbol: string): string {
  const upper = symbol.toUpperCase();
  const exchange = exchangeOf(upper) ?? '';
  const code = upper.slice(0, -exchange.length - 1);
  if (exchange === 'INDX') return `^${code}`;
  return exchange in SUFFIXES ? code + SUFFIXES[exchange] : upper;
}
