import { printable, withCommas } from './text.js';

/** The rows that are held back to size the columns. */
const SIZING_ROWS = 1000;
/** One long value must not push the next column off the screen in every row. */
const WIDEST_PADDING = 60;
const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/;

export function isNumberText(text: string): boolean {
  return NUMBER.test(text);
}

/** Text on one line, unable to drive a terminal. */
export function tableCell(text: string): string {
  return printable(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

/** Lays out cells in aligned columns, numbers to the right. Each call returns the text that is ready. */
export class TextTable {
  private readonly names: string[];
  private readonly held: string[][] = [];
  private layout?: { width: number; numeric: boolean }[];

  constructor(names: readonly string[]) {
    this.names = names.map(tableCell);
  }

  add(cells: string[]): string {
    if (this.layout) return this.line(cells);
    this.held.push(cells);
    return this.held.length < SIZING_ROWS ? '' : this.flush();
  }

  flush(): string {
    if (this.layout) return '';
    this.layout = this.names.map((name, column) => {
      const cells = this.held.map((row) => row[column]).filter(Boolean);
      return {
        width: Math.max(name.length, ...cells.map((cell) => Math.min(cell.length, WIDEST_PADDING))),
        numeric: cells.length > 0 && cells.every(isNumberText),
      };
    });
    const rule = this.layout.map(({ width }) => '-'.repeat(width));
    return [this.names, rule, ...this.held.splice(0)].map((cells) => this.line(cells)).join('');
  }

  private line(cells: string[]): string {
    const padded = this.layout!.map(({ width, numeric }, column) =>
      numeric ? cells[column].padStart(width) : cells[column].padEnd(width),
    );
    return `${padded.join('  ').trimEnd()}\n`;
  }
}

export const MOST_LINES = 10;

/** A table of the first `most` rows, and a line that counts the rest. */
export function tableLines(columns: string[], rows: (string | number)[][], most = MOST_LINES): string[] {
  if (rows.length === 0) return [];
  const table = new TextTable(columns);
  const text = rows.slice(0, most).map((row) => table.add(row.map((cell) => tableCell(String(cell)))));
  const lines = (text.join('') + table.flush()).trimEnd().split('\n');
  return rows.length > most
    ? [...lines, `and ${withCommas(rows.length - most)} more; --json has all`]
    : lines;
}
