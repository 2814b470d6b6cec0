import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { matchName, nameKey } from '../header.js';
import type { Cell, Column, Condition } from '../layout.js';
import { SHARE_SERIES } from '../parse/symbol-text.js';
import { indexOfColumn, listNames } from './column-option.js';
import { filledCells, type Grid, mostly } from './grid.js';

/** The conditions of --where, with their columns found by name or number. */
export function findConditions(where: string[] | undefined, columns: Column[]): Condition[] | undefined {
  if (!where?.length) return undefined;
  const names = columns.map(({ name }) => name);
  return where.map((text) => {
    const name = text.slice(0, text.indexOf('=')).trim();
    const index = indexOfColumn(name, names);
    if (index < 0)
      throw new DataError(`--where names ${quoted(name)}, but the columns are ${listNames(names)}.`);
    return {
      index,
      values: text
        .slice(text.indexOf('=') + 1)
        .split(',')
        .map((value) => value.trim()),
    };
  });
}

/** BSE puts a share's group in the series' column, and gives bonds tickers of their own. */
export const WITHOUT_SERIES = 'BSE';

export function namesOrigin(name: string): boolean {
  return nameKey(name) === 'src';
}

export function namesSeries(name: string): boolean {
  return /^(ch)?(series|sctysrs)$/.test(nameKey(name));
}

export function isSeriesCode(cell: Cell): boolean {
  return /^[A-Z][A-Z\d]$/.test(String(cell));
}

/** The column of NSE series, unless the symbols come from a column such as the ISIN, which needs none. */
export function findSeriesColumn({ rows, columns }: Grid): number | undefined {
  const index = columns.findIndex(({ name, role }) => !role && namesSeries(name));
  const series = filledCells(rows, index).map(String);
  const originAt = columns.findIndex(({ name, role }) => !role && namesOrigin(name));
  if (filledCells(rows, originAt).includes(WITHOUT_SERIES) || !mostly(series, isSeriesCode)) return undefined;
  const symbol = columns.find(({ role }) => role === 'symbol');
  const applies = symbol
    ? matchName(symbol.name, 'bars')?.role === 'symbol'
    : series.some((text) => SHARE_SERIES.has(text));
  return applies ? index : undefined;
}
