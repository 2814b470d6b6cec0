import Papa from 'papaparse';
import type { RejectedRow } from '../../market/rows.js';
import type { SplitRow } from '../../market/splits.js';
import { isUsableSymbol, withExchange } from '../../market/symbols.js';
import { dayFromIso } from '../../market/time.js';
import { DataError } from '../../runtime/errors.js';
import { quoted } from '../../runtime/text.js';

export interface ActionsFile {
  splits: SplitRow[];
  dividends: { symbol: string; ex_date: string; amount: number }[];
  rejected: Omit<RejectedRow, 'fault'>[];
}

const NUMBER = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Reads CSV with the columns symbol, date, and split or dividend or both. */
export function parseActions(text: string, exchange: string | undefined): ActionsFile {
  const csv = text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const delimiter = /[,;\t|]/.exec(csv)?.[0] ?? ',';
  const file: ActionsFile = { splits: [], dividends: [], rejected: [] };
  let header: string[] | undefined;
  let line = 1;
  for (const cells of Papa.parse<string[]>(csv, { delimiter, newline: '\n' }).data) {
    const raw = cells.join(delimiter);
    const values = cells.map((cell) => cell.trim());
    if (values.some(Boolean) && !header) header = headerOf(values, line);
    else if (values.some(Boolean)) {
      const row = Object.fromEntries(header!.map((name, at) => [name, values[at]]));
      const reason = values.slice(header!.length).some(Boolean)
        ? 'it has more cells than the header; write amounts with a decimal point'
        : addRow(file, row, exchange);
      if (reason) file.rejected.push({ line, reason, raw });
    }
    line += raw.split('\n').length;
  }
  if (!header)
    throw new DataError('The file is empty. Give it the columns symbol, date, and split or dividend.');
  return file;
}

function headerOf(cells: string[], line: number): string[] {
  const names = cells.map((cell) => cell.toLowerCase());
  const has = (name: string): boolean => names.includes(name);
  if (has('symbol') && has('date') && (has('split') || has('dividend'))) return names;
  throw new DataError(
    `Line ${line} has the columns ${quoted(cells.join(', '))}. Name them symbol, date, and split or dividend.`,
  );
}

/** Gives the reason if the row is of no use. */
function addRow(
  file: ActionsFile,
  row: Record<string, string | undefined>,
  exchange: string | undefined,
): string | undefined {
  const { symbol: code = '', date = '', split, dividend } = row;
  if (!isUsableSymbol(code)) return 'the symbol is empty or unreadable';
  if (!/^\d{4}-\d\d-\d\d$/.test(date) || dayFromIso(date) === undefined)
    return `the date ${quoted(date)} is not a day written as YYYY-MM-DD`;
  if (!split && !dividend) return 'it has neither a split nor a dividend';
  const shares = (split ?? '').split('/').map(amountOf);
  if (split && (shares.length !== 2 || !shares.every((count) => count > 0)))
    return `the split ${quoted(split)} is not new/old shares, such as 4/1`;
  if (dividend && Number.isNaN(amountOf(dividend)))
    return `the dividend ${quoted(dividend)} is not an amount such as 0.25`;
  const symbol = withExchange(code, exchange);
  if (split) file.splits.push({ symbol, date, new_shares: shares[0], old_shares: shares[1] });
  if (dividend) file.dividends.push({ symbol, ex_date: date, amount: amountOf(dividend) });
  return undefined;
}

function amountOf(text: string): number {
  return NUMBER.test(text.trim()) && Number.isFinite(Number(text)) ? Number(text) : NaN;
}
