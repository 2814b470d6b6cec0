import Papa from 'papaparse';
import type { Dialect } from '../layout.js';

/** `open` means that a quoted field does not end on this line; `broken`, that its quotes make no sense. */
type SplitResult = string[] | 'open' | 'broken';

/** Splits rows of delimited text into trimmed cells, with papaparse. */
export class LineSplitter {
  private readonly parsers: Papa.Parser[];
  private readonly spaceBeforeQuote: RegExp;

  constructor(private readonly dialect: Dialect) {
    const { delimiter, quote: quoteChar } = dialect;
    // Quotes inside a field are doubled, or else escaped with a backslash.
    this.parsers = [quoteChar, '\\'].map(
      (escapeChar) => new Papa.Parser({ delimiter, newline: '\n', quoteChar, escapeChar }),
    );
    this.spaceBeforeQuote = new RegExp(`(^|[${delimiter}])[ \\ufeff]+(?=${quoteChar})`, 'g');
  }

  split(line: string): SplitResult {
    if (this.dialect.delimiter === ' ') return this.parse(singleSpaced(line));
    const cells = this.parse(line);
    // A spreadsheet that opened the file with the wrong separator saves each whole line as one quoted cell.
    const isWrapped =
      Array.isArray(cells) && cells.length === 1 && cells[0].split(this.dialect.delimiter).length > 2;
    return isWrapped ? this.parse(cells[0]) : cells;
  }

  private parse(line: string): SplitResult {
    const text = line.includes(this.dialect.quote)
      ? line.replace(this.spaceBeforeQuote, '$1').replace(/ +$/, '')
      : line;
    let failure: SplitResult = 'broken';
    for (const parser of this.parsers) {
      const { data, errors } = parser.parse(text, 0, false) as Papa.ParseResult<string[]>;
      if (errors.length === 0) return data.length > 1 ? 'broken' : (data[0] ?? []).map(cleanCell);
      if (errors.length === 1 && errors[0].code === 'MissingQuotes') failure = 'open';
    }
    return failure;
  }
}

/** Columns may be padded to line up. Spaces within quotes stay. */
function singleSpaced(line: string): string {
  return line.trim().replace(/("[^"]*")| +/g, (_, quoted?: string) => quoted ?? ' ');
}

/** Trims a cell, and unwraps the ="0700" by which spreadsheets keep leading zeros. */
export function cleanCell(cell: string): string {
  const text = cell.trim();
  return text.startsWith('="') && text.endsWith('"') ? text.slice(2, -1) : text;
}
