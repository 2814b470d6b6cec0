import type { RecordKind } from '../../../market/rows.js';
import { type Cell, type Column, isBlank } from '../layout.js';
import { parseNumber } from '../parse/numbers.js';

/** The sampled rows of a table, and its columns with the roles found so far. */
export interface Grid {
  kind: RecordKind;
  rows: Cell[][];
  columns: Column[];
}

export function filledCells(rows: Cell[][], index: number): Cell[] {
  return rows.map((cells) => cells[index]).filter((cell) => !isBlank(cell));
}

/** A column's numbers, whichever sign marks decimals; NaN where a cell holds none. */
export function numbersAt(rows: Cell[][], index: number): number[] {
  return rows.map((cells) => parseNumber(cells[index], '.') ?? parseNumber(cells[index], ',') ?? NaN);
}

/** The indexes of the columns that have no role. */
export function freeColumns(columns: Column[]): number[] {
  return [...columns.keys()].filter((index) => !columns[index].role && !columns[index].addsToVolume);
}

/** Whether more than half of the items pass. */
export function mostly<T>(items: T[], test: (item: T) => boolean): boolean {
  return items.filter(test).length * 2 > items.length;
}
