import type { Cell, Condition, DecimalMark } from '../layout.js';
import { parseNumber } from './numbers.js';

/** Numbers match by value, so that 100 finds 100.00; a code with leading zeros is text. */
export function meetsAll(conditions: Condition[], cells: Cell[], decimal: DecimalMark): boolean {
  return conditions.every(({ index, values }) => {
    const cell = cells[index] ?? '';
    if (typeof cell === 'object') return values.some((value) => wallOf(value) === cell.wall);
    return values.some(
      (value) =>
        value === String(cell) ||
        (/^[1-9][\d.]*$/.test(value) &&
          !/^0/.test(String(cell)) &&
          Number(value) === parseNumber(cell, decimal)),
    );
  });
}

function wallOf(iso: string): number {
  return Date.parse(iso.length > 10 ? `${iso.replace(/Z$/, '')}Z` : iso);
}
