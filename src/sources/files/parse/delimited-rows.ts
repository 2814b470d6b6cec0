import { type Fault, incomplete, invalid, type RejectedRow } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import { isHeader, namesTheSameColumns, symbolsInRow } from '../header.js';
import { columnOf, type Dialect } from '../layout.js';
import type { CellDecoder } from './cell-decoder.js';
import { LineSplitter } from './split-line.js';

const TOTALS = /^(grand |sub-?)?(totals?|sum|summe|gesamt|average|mean|count|итого|合计|合計)\b/iu;
/** A sentence, a rule or an end mark, where a row would start with a digit. */
const REMARK = /^(?!\d)(.*\S\s+\S|[^\p{L}\d]+$|(end|eof)$)/iu;
const MOST_FOOTER_LINES = 50;

/** Sorts lines of delimited text into rows, rejects, and what is neither: blanks, repeated headers, a footer. */
export class DelimitedRows {
  private readonly splitter: LineSplitter;
  private readonly preamble: Set<string>;
  /** Lines that are a footer if no row follows them. */
  private remarks: RejectedRow[] = [];

  constructor(
    private readonly decoder: CellDecoder,
    private readonly dialect: Dialect,
  ) {
    this.splitter = new LineSplitter(dialect);
    this.preamble = new Set(decoder.layout.preamble.map((line) => line.trim()));
  }

  /** `open` asks for the lines that follow, since a quoted field may go on there. */
  take(raw: string, line: number): 'stored' | 'open' | 'other' {
    if (raw.trim() === '' || this.preamble.has(raw.trim())) return 'other';
    const cells = this.splitter.split(raw);
    if (cells === 'open') return 'open';
    if (cells === 'broken' || this.endsQuoteInSymbol(cells, raw)) {
      this.rejectQuotes(raw, line);
      return 'other';
    }
    const filled = cells.filter((cell) => cell !== '');
    if (filled.length === 0) return 'other';

    const faults = this.decode(cells, line);
    if (faults.length === 0) {
      if (this.decoder.leavesOut(cells) && this.isHeaderAgain(cells, line)) return 'other';
      this.rowFollows();
      return 'stored';
    }
    if (
      this.isHeaderAgain(cells, line) ||
      (raw.startsWith('#') && !/^#[A-Z/0]+[!?]?$/.test(cells[0]) && filled.length < 3)
    )
      return 'other';
    const rejected = faults.map((fault) => ({ ...fault, line, raw }));
    const isRemark = TOTALS.test(filled[0]) || (filled.length <= 2 && REMARK.test(filled[0]));
    if (isRemark && this.remarks.length < MOST_FOOTER_LINES) this.remarks.push(rejected[0]);
    else {
      this.rowFollows();
      for (const row of rejected) this.decoder.sink.reject(row);
    }
    return 'other';
  }

  /** Tries lines joined by a quoted line break. Unless they make a good row, the quote was a stray one. */
  takeJoined(raw: string, line: number): 'stored' | 'open' | 'other' {
    const cells = this.splitter.split(raw);
    if (typeof cells === 'string') return cells === 'open' ? 'open' : 'other';
    if (this.decoder.isWide || this.decode(cells, line).length > 0) return 'other';
    this.rowFollows();
    return 'stored';
  }

  rejectQuotes(raw: string, line: number): void {
    this.rowFollows();
    this.decoder.sink.reject({ ...invalid('a quote is not closed where its field ends'), line, raw });
  }

  /** The remarks so far were no footer after all. */
  rowFollows(): void {
    if (this.remarks.length === 0) return;
    for (const remark of this.remarks) this.decoder.sink.reject(remark);
    this.remarks = [];
  }

  /** What follows a line break inside a quoted symbol looks like a row of its own. */
  private endsQuoteInSymbol(cells: string[], raw: string): boolean {
    const { quote } = this.dialect;
    const symbol = cells[columnOf(this.decoder.layout.columns, 'symbol')];
    return !!symbol?.endsWith(quote) && !raw.includes(quote + quote) && !raw.includes(`\\${quote}`);
  }

  /** A missing or extra field may have shifted the others, so the count must be right. */
  private decode(cells: string[], line: number): Fault[] {
    const { columns, fewestFields } = this.decoder.layout;
    const counts = (): string => `${cells.length} of ${columns.length} fields`;
    if (cells.length < fewestFields) return [incomplete(`the row has only ${counts()}`)];
    if (cells.findLastIndex((cell) => cell !== '') >= columns.length) {
      return [
        invalid(`the row has ${cells.length} fields, not ${columns.length}; is a separator inside a value?`),
      ];
    }
    return this.decoder.decode(cells, line);
  }

  private isHeaderAgain(cells: string[], line: number): boolean {
    const { columns, kind } = this.decoder.layout;
    const symbols = symbolsInRow(cells);
    const isSymbolRow = symbols !== undefined && columns.some(({ symbol }) => symbol !== undefined);
    if (!isSymbolRow && !isHeader(cells, kind)) return false;
    const isSame = isSymbolRow
      ? columns.every(({ symbol }, index) => symbol === undefined || symbol === symbols[index])
      : namesTheSameColumns(cells, columns, kind);
    if (isSame) return true;
    throw new DataError(
      `Line ${line} starts another table, with other columns or symbols. Split the file there and load the parts.`,
    );
  }
}
