import { exchangeOf, isUsableSymbol } from './symbols.js';

export type InstrumentType = 'INDEX' | 'STOCK' | 'ETF' | 'FUND' | 'CURRENCY' | 'CRYPTO' | 'OTHER';

const TYPE_BY_EXCHANGE: Record<string, InstrumentType | undefined> = {
  INDX: 'INDEX',
  CC: 'CRYPTO',
  FOREX: 'CURRENCY',
  EUFUND: 'FUND',
  GBOND: 'OTHER',
};

export function typeOn(exchange: string): InstrumentType {
  return TYPE_BY_EXCHANGE[exchange] ?? 'STOCK';
}

export interface Instrument {
  symbol: string;
  name: string | null;
  type: InstrumentType | null;
  sector: string | null;
  industry: string | null;
}

export interface Member extends Instrument {
  /** A fraction of the index. */
  weight: number | null;
}

/** An index and its members, as one reply gave them. */
export interface IndexSnapshot {
  index: Instrument;
  members: Member[];
  /** For each component that could not be made a symbol, its code, or null if even that is unusable. */
  unusableCodes: (string | null)[];
}

/** A stay in an index by the vendor's account, from `start` (null if unknown) up to, but not on, `end`. */
export interface VendorStay extends Pick<Instrument, 'symbol' | 'name' | 'type'> {
  start: string | null;
  end: string | null;
}

export interface VendorHistory {
  stays: VendorStay[];
  /** For each row that could not be made a stay, its code, or null if even that is unusable. */
  unusableCodes: (string | null)[];
}

/** An index as a person writes it (gspc, ^GSPC, GSPC.INDX) in our spelling; undefined if it is no symbol. */
export function indexSymbol(text: string): string | undefined {
  const symbol = text.trim().toUpperCase();
  if (!/^\^?[A-Z0-9][\w&^=+-]*(\.[\w-]+)*$/.test(symbol) || !isUsableSymbol(symbol)) return undefined;
  return exchangeOf(symbol) ? symbol : `${symbol.replace(/^\^/, '')}.INDX`;
}

/** The values of --index, each one index or a list with commas. What is no symbol stays, for an error to name. */
export function indexSymbols(lists: string[]): string[] {
  return lists.flatMap((list) => list.split(',')).map((text) => indexSymbol(text) ?? text);
}
