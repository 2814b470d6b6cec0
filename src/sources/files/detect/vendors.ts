import type { RecordKind } from '../../../market/rows.js';
import { mostly } from './grid.js';

/** What a vendor's files do not say about themselves. Everything else is detected. */
export interface FileVendor {
  name: string;
  kind: RecordKind;
  /** Its named groups may give the `symbol` and the `day` (YYYYMMDD). */
  fileName?: RegExp;
  /** Matches the header's names, or the first rows of a file without one, joined by commas. */
  header?: RegExp;
  row?: RegExp;
  columns?: string;
  /** Times are milliseconds since midnight of the day in the name. */
  timeSinceMidnight?: boolean;
  priceDivisor?: number;
  /** For a vendor that writes plain prices too: scaled ones are whole, and mostly above this. */
  leastScaledPrice?: number;
  /** An empty volume is a null, not a fault. */
  volumeOptional?: boolean;
}

const LEAN_NAME = /^(?<day>\d{8})_(?:(?<symbol>[a-z0-9.]+)_minute_)?trade\b/i;
const OHLCV = 'time,open,high,low,close,volume';
const DATABENTO = {
  name: 'Databento',
  header: /\b(rtype|publisher_id),instrument_id\b/,
  priceDivisor: 1e9,
  leastScaledPrice: 1e6,
};

/** The first match counts. */
export const FILE_VENDORS: FileVendor[] = [
  {
    name: 'barhaul',
    kind: 'bars',
    header: /^symbol,timestamp,open,high,low,close,volume,.*\bminutes\b/,
    volumeOptional: true,
  },
  {
    name: 'LEAN equity',
    kind: 'bars',
    fileName: LEAN_NAME,
    row: /^\d{1,8}(,\d+){5}$/,
    columns: OHLCV,
    timeSinceMidnight: true,
    priceDivisor: 10_000,
  },
  {
    name: 'LEAN',
    kind: 'bars',
    fileName: LEAN_NAME,
    row: /^\d{1,8}(,[\d.]+){5}$/,
    columns: OHLCV,
    timeSinceMidnight: true,
  },
  { name: 'LEAN equity', kind: 'bars', row: /^\d{8} \d\d:00(,\d{3,}){4},\d+$/, priceDivisor: 10_000 },
  { ...DATABENTO, kind: 'bars' },
  { ...DATABENTO, kind: 'ticks' },
  {
    name: 'MarketWatch',
    kind: 'bars',
    fileName: /^Download Data - (STOCK|FUND)_US_[A-Z]{4}_(?<symbol>[A-Z]+(\.[A-Z])?)(?=( \(\d+\))?\.csv)/,
  },
  { name: 'HistData', kind: 'bars', fileName: /^DAT_(ASCII|MT|NT)_(?<symbol>[A-Z]{6})_M1_/ },
  {
    name: 'MetaTrader',
    kind: 'bars',
    fileName: /^(?<symbol>[A-Z]{6})(M?(1|5|15|30|60|240|1440)(?!\d)|H[14]|Daily)/,
    row: /^\d{4}\.\d\d\.\d\d/,
  },
  {
    name: 'Binance trades',
    kind: 'ticks',
    row: /^\d+(,[\d.]+){3},\d{13,16},(true|false)/i,
    columns: 'id,price,volume,-,time',
  },
  {
    name: 'Binance aggregate trades',
    kind: 'ticks',
    row: /^\d+(,[\d.]+){4},\d{13,16},(true|false)/i,
    columns: 'id,price,volume,-,-,time',
  },
  { name: 'HistData', kind: 'ticks', fileName: /^DAT_(ASCII|NT)_(?<symbol>[A-Z]{6})_T_/ },
];

interface VendorMatch extends FileVendor {
  symbol?: string;
  day?: string;
}

export function vendorDivisor({ priceDivisor = 1, leastScaledPrice }: FileVendor, prices: number[]): number {
  if (leastScaledPrice === undefined) return priceDivisor;
  const known = prices.filter((price) => price);
  const isLarge = (price: number): boolean => Math.abs(price) >= leastScaledPrice;
  return known.every(Number.isInteger) && mostly(known, isLarge) ? priceDivisor : 1;
}

export function findVendor(
  kind: RecordKind,
  fileName: string,
  names: string[] | undefined,
  rows: unknown[][],
): VendorMatch | undefined {
  const lines = rows.slice(0, 20).map((cells) => cells.join(',').replace(/,+$/, ''));
  const vendor = FILE_VENDORS.find(
    ({ kind: vendorKind, fileName: name, header, row }) =>
      vendorKind === kind &&
      (!name || name.test(fileName)) &&
      (!header || header.test(names?.join(',') ?? '')) &&
      (!row || (!names && lines.filter((line) => row.test(line)).length > 0.8 * lines.length)),
  );
  const { symbol, day } = vendor?.fileName?.exec(fileName)?.groups ?? {};
  return vendor && { ...vendor, symbol: symbol?.toUpperCase(), day };
}
