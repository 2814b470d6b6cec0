import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import type { Cell, DecimalMark, Syntax } from '../layout.js';
import { bareNumber } from '../parse/numbers.js';
import { filledCells, freeColumns, type Grid } from './grid.js';

/** 1,234 or 1.234: a thousand and more, or one and a bit. */
const EITHER_WAY = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const UNGROUPED = /^[+-]?\d{4,}$/;
const COMMA_DECIMAL = /^[+-]?[\d.]+,\d\d? ?%?$/;

/** Which sign marks decimals, going by the cells of the price columns and the volume column. */
export function detectDecimal(
  { rows, columns }: Grid,
  prices: Cell[],
  volumes: Cell[],
  syntax: Syntax,
): DecimalMark {
  const delimiter = syntax.format === 'csv' ? syntax.delimiter : ',';
  const texts = (cells: Cell[]): string[] => cells.filter((cell) => typeof cell === 'string').map(bareNumber);
  const all = texts([...prices, ...volumes]);
  const votes = { '.': 0, ',': 0 };
  const unclear: string[] = [];
  for (const text of all) {
    const last = Math.max(text.lastIndexOf('.'), text.lastIndexOf(','));
    if (last < 0 || !/\d/.test(text)) continue;
    const mark = text[last] as DecimalMark;
    if (EITHER_WAY.test(text)) unclear.push(text);
    else if (text.indexOf(mark) === last) votes[mark]++;
    else votes[mark === '.' ? ',' : '.']++;
  }
  if (votes['.'] !== votes[',']) return votes[','] > votes['.'] ? ',' : '.';

  const withComma = unclear.find((text) => text.includes(','));
  // A writer that leaves 12345 alone does not group digits, so its marks are decimal ones.
  const neverGroups = all.some((text) => UNGROUPED.test(text));
  if (withComma && neverGroups && unclear.every((text) => text.includes(',')) && delimiter !== ',')
    return ',';
  // Columns that are not read, such as a change in percent, may show the mark.
  const others = freeColumns(columns).flatMap((index) => filledCells(rows, index));
  const isTranslated = columns.some(({ role, name }) => role === 'open' && !/open|^(o|\d+)$/i.test(name));
  // East Asia and Thailand mark decimals with a point.
  const isEuropean = columns.some(
    ({ role, name }) =>
      role === 'open' &&
      /^[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}]/u.test(name) &&
      !/first|opn|^(op|o)\b/i.test(name),
  );
  // An index at 17.100 points shows no decimals of its own.
  const groupedPrice =
    !neverGroups &&
    (texts(others).some((text) => COMMA_DECIMAL.test(text)) ||
      (isTranslated && (delimiter === ';' || isEuropean)))
      ? unclear[0]
      : undefined;
  const groupedVolume =
    neverGroups || delimiter === ',' ? undefined : texts(volumes).find((text) => EITHER_WAY.test(text));
  const example = withComma ?? groupedVolume ?? groupedPrice;
  if (example === undefined) return '.';
  throw new DataError(
    `The mark in ${quoted(example)} may stand for decimals or for thousands. Say which sign marks decimals: --decimal . or --decimal ,`,
  );
}
