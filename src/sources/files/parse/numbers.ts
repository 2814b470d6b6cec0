import type { Cell, DecimalMark } from '../layout.js';

const EMPTY_WORD = /^(|na|n\/a|n\.a\.?|nan|nat|null|none|nil|<na>|#n\/a|\\n|[-\u2013\u2014.]|--)$/i;
const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?$/i;
const CURRENCY = /^([+-]?)(?:\p{Sc}|Rs\.?) ?| ?\p{Sc}$/gu;
const MAGNITUDE: Record<string, string> = { K: 'e3', M: 'e6', B: 'e9' };

/** Thousands, or lakhs and crores, marked by the sign that is not the decimal one, a space or an apostrophe. */
const GROUPED: Record<DecimalMark, RegExp> = {
  '.': /^[+-]?[1-9]\d{0,2}(?:([, '\u2019])\d{2,3}(?=\1))*[, '\u2019]\d{3}(?=$|[.KMB])/,
  ',': /^[+-]?[1-9]\d{0,2}(?:([. '\u2019])\d{2,3}(?=\1))*[. '\u2019]\d{3}(?=$|[,KMB])/,
};

/** The number in a cell: NaN if the cell is empty, undefined if it holds something else. */
export function parseNumber(cell: Cell, decimal: DecimalMark): number | undefined {
  if (cell === null || cell === undefined) return NaN;
  if (typeof cell === 'number') return Math.abs(cell) === Infinity ? undefined : cell;
  if (typeof cell !== 'string' || cell.length > 400) return undefined;
  if (decimal === '.' && PLAIN.test(cell)) return finite(cell);
  if (EMPTY_WORD.test(cell)) return NaN;

  let text = bareNumber(cell).replace(GROUPED[decimal], (whole) => whole.replace(/[^\d+-]/g, ''));
  if (decimal === ',') {
    if (text.includes('.')) return undefined;
    text = text.replace(',', '.');
  }
  text = text.replace(/[KMB]$/, (letter) => MAGNITUDE[letter]);
  return PLAIN.test(text) ? finite(text) : undefined;
}

/** Drops a currency sign, and turns typographic digits, spaces and minus signs into plain ones. */
export function bareNumber(text: string): string {
  if (/^[\d.,]*$/.test(text)) return text;
  return narrowed(text).replace(/\s/g, ' ').replace('\u2212', '-').replace(CURRENCY, '$1');
}

/** Turns the full-width letters and digits of East Asian keyboards into ASCII. */
export function narrowed(text: string): string {
  return text.replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'));
}

/** Undoes what number formatting does to digits that are no quantity: 20240102.0, or 1,704,153,600. */
export function plainDigits(text: string): string {
  if (/^\d{1,3}([,.\s])\d{3}(\1\d{3})+$/.test(text)) return text.replace(/\D/g, '');
  return /^\d+[.,]0$/.test(text) ? text.slice(0, -2) : text;
}

function finite(text: string): number | undefined {
  const value = Number(text);
  return Number.isFinite(value) ? value : undefined;
}
