import { isUsableSymbol, withExchange } from '../../../market/symbols.js';
import { type Cell, isBlank, type Layout } from '../layout.js';
import { narrowed } from './numbers.js';

/** The series in which India's NSE trades a company's shares. They move from one to another. */
export const SHARE_SERIES = new Set(['EQ', 'BE', 'BZ', 'SM', 'ST']);

/** What a source says of how it writes symbols. */
export type Spelling = Pick<Layout, 'syntax' | 'vendor' | 'exchange' | 'encodingGuessed'>;

/** Our symbol for a written one, unless it cannot be one. */
export function symbolOfText(written: string, spelling: Spelling): string | undefined {
  const code = narrowed(unguarded(written, spelling)).normalize();
  const isNestedValue = spelling.syntax.format !== 'csv' && /^[[{]/.test(code);
  const mayBeGarbled = spelling.encodingGuessed && /[^ -~]/.test(code);
  return isUsableSymbol(code) && !isNestedValue && !mayBeGarbled
    ? withExchange(code, spelling.exchange)
    : undefined;
}

/** Drops the apostrophe that keeps a spreadsheet from taking text for a formula or a number. */
function unguarded(symbol: string, { syntax, vendor }: Spelling): string {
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
