import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { matchName, nameKey } from '../header.js';
import type { Column, Condition } from '../layout.js';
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

/** The column of NSE series, unless the symbols come from a column such as the ISIN, which needs none. */
export function findSeriesColumn({ rows, columns }: Grid): number | undefined {
  const named = (pattern: RegExp): number =>
    columns.findIndex(({ name, role }) => !role && pattern.test(nameKey(name)));
  const index = named(/^(ch)?(series|sctysrs)$/);
  const series = filledCells(rows, index).map(String);
  // BSE puts a share's group in that column, and gives bonds tickers of their own.
  if (
    filledCells(rows, named(/^src$/)).includes('BSE') ||
    !mostly(series, (text) => /^[A-Z][A-Z\d]$/.test(text))
  )
    return undefined;
  const symbol = columns.find(({ role }) => role === 'symbol');
  const applies = symbol
    ? matchName(symbol.name, 'bars')?.role === 'symbol'
    : series.some((text) => SHARE_SERIES.has(text));
  return applies ? index : undefined;
}
