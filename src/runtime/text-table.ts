import { sumOf } from './lists.js';
import { cutTo, outputWidth, widthOf } from './terminal.js';
import { printable, withCommas } from './text.js';

/** The rows that are held back to size the columns. */
const SIZING_ROWS = 1000;
/** One long value must not push the next column off the screen in every row. */
const WIDEST_PADDING = 60;
/** Enough for a time with its zone, which must not be cut. */
const NARROWEST_CUT = 32;
const GAP = '  ';
const INDENT = '    ';
const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/;
const KEPT = { decimals: 4, digits: 6 };

export function isNumberText(text: string): boolean {
  return NUMBER.test(text);
}

/** Text on one line, unable to drive a terminal. */
export function tableCell(text: string): string {
  return printable(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

export interface TableLook {
  /** Long text is cut to fit. Columns that still find no room go below each row, each with its name. */
  width?: number;
  /** Not for a table whose point is how values differ. */
  rounds?: boolean;
}

interface Column {
  width: number;
  numeric: boolean;
}

/** Lays out cells in aligned columns, numbers to the right. Each call returns the text that is ready. */
export class TextTable {
  private readonly names: string[];
  private readonly held: string[][] = [];
  private readonly width: number;
  private columns?: Column[];

  constructor(
    names: readonly string[],
    private readonly look: TableLook = {},
  ) {
    this.names = names.map(tableCell);
    this.width = look.width ?? outputWidth();
  }

  add(given: string[]): string {
    const cells = this.look.rounds ? given.map(rounded) : given;
    if (this.columns) return this.line(cells);
    this.held.push(cells);
    return this.held.length < SIZING_ROWS ? '' : this.flush();
  }

  flush(): string {
    if (this.columns) return '';
    const widest = this.width === Infinity ? WIDEST_PADDING : this.width;
    const all = this.names.map((name, column) => {
      const cells = this.held.map((row) => row[column]).filter(Boolean);
      return {
        width: Math.min(Math.max(...[name, ...cells].map(widthOf)), widest),
        numeric: cells.length > 0 && cells.every(isNumberText),
      };
    });
    this.columns = fitted(all, this.width);
    const rule = this.columns.map(({ width }) => '-'.repeat(width));
    return [
      this.aligned(this.names),
      this.aligned(rule),
      ...this.held.splice(0).map((cells) => this.line(cells)),
    ].join('');
  }

  private line(cells: string[]): string {
    return this.aligned(cells) + this.below(cells);
  }

  private aligned(cells: string[]): string {
    const padded = this.columns!.map(({ width, numeric }, column) => {
      // Rows beyond those that sized the columns may be wider.
      const isCut = !numeric && this.width < Infinity && width >= Math.min(NARROWEST_CUT, this.width / 2);
      const cell = isCut ? cutTo(width, cells[column]) : cells[column];
      const padding = ' '.repeat(Math.max(width - widthOf(cell), 0));
      return numeric ? padding + cell : cell + padding;
    });
    return `${padded.join(GAP).trimEnd()}\n`;
  }

  private below(cells: string[]): string {
    const room = this.width - INDENT.length;
    const lines: string[] = [];
    for (let column = this.columns!.length; column < cells.length; column++) {
      const [label, cell] = [`${this.names[column]}: `, cells[column]];
      if (!cell) continue;
      const pair =
        label + (isNumberText(cell) ? cell : cutTo(Math.max(room - widthOf(label), NARROWEST_CUT), cell));
      const joined = `${lines.at(-1)}${GAP}${pair}`;
      if (lines.length > 0 && widthOf(joined) <= room) lines[lines.length - 1] = joined;
      else lines.push(pair);
    }
    return lines.map((line) => `${INDENT}${line}\n`).join('');
  }
}

/** The leading columns that fit: all of them, if cutting long text is enough. */
function fitted(columns: Column[], limit: number): Column[] {
  const excessOf = (some: Column[]): number =>
    sumOf(some, ({ width }) => width + GAP.length) - GAP.length - limit;
  const long = columns.filter(({ numeric, width }) => !numeric && width > NARROWEST_CUT);
  if (sumOf(long, ({ width }) => width - NARROWEST_CUT) >= excessOf(columns))
    for (let excess = excessOf(columns); excess > 0; excess--)
      long.reduce((a, b) => (b.width > a.width ? b : a)).width--;
  return columns.filter((_, index) => index === 0 || excessOf(columns.slice(0, index + 1)) <= 0);
}

/** To four decimals, or to six digits if that keeps more. */
function rounded(cell: string): string {
  if (!/\.\d{5}/.test(cell) || !isNumberText(cell)) return cell;
  const value = Number(cell);
  if (Math.abs(value) >= 1e11 && !cell.includes('e')) return cell;
  const isLarge = Math.abs(value) >= 10 ** (KEPT.digits - KEPT.decimals) && !cell.includes('e');
  return String(Number(isLarge ? value.toFixed(KEPT.decimals) : value.toPrecision(KEPT.digits)));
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
