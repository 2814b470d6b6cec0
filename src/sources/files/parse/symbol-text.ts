import { type Cell, isBlank, type Layout } from '../layout.js';

/** The series in which India's NSE trades a company's shares. They move from one to another. */
export const SHARE_SERIES = new Set(['EQ', 'BE', 'BZ', 'SM', 'ST']);

/** Drops the apostrophe that keeps a spreadsheet from taking text for a formula or a number. */
export function unguarded(symbol: string, { syntax, vendor }: Layout): string {
  if (!symbol.startsWith("'")) return symbol;
  const guardsFormula = syntax.format === 'csv' && /^'+[=+\-@]/.test(symbol);
  return guardsFormula || (vendor !== 'barhaul' && /^'[\p{L}\d][^']*$/u.test(symbol))
    ? symbol.slice(1)
    : symbol;
}

/** Bonds and warrants are listed under the ticker of the shares, so their series is added to it. */
export function withSeries(symbol: string, series: Cell): string {
  return isBlank(series) || series === '-' || SHARE_SERIES.has(String(series))
    ? symbol
    : `${symbol}-${series}`;
}
