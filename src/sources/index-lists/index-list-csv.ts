import Papa from 'papaparse';
import { indexSymbol } from '../../market/indices.js';
import { DataError } from '../../runtime/errors.js';
import { sumOf } from '../../runtime/lists.js';
import { quoted } from '../../runtime/text.js';

interface Remark {
  line: number;
  message: string;
}

export interface IndexList {
  /** Distinct, in the order listed. */
  symbols: string[];
  warnings: Remark[];
  /** Rows that hold something other than a symbol. */
  errors: Remark[];
}

interface Row {
  line: number;
  cells: string[];
  /** A quote opened here and swallowed the lines below. */
  runsOn: boolean;
}

interface Column {
  rows: Row[];
  position: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
/** Best first. */
const HEADERS = [/^symbol$/i, /^((index|eodhd)[ _-]?)?(symbol|ticker)s?$/i];
const LONE_HEADER = /^(index|indexes|indices|((index|eodhd)[ _-]?)?(code|name|id)s?)$/i;

/** Reads CSV with a `symbol` column, or with just one column. A list with no symbol is a DataError. */
export function parseIndexList(bytes: Buffer): IndexList {
  const text = decode(bytes).replace(/\r\n?/g, '\n');
  const readings = DELIMITERS.map((delimiter) => rowsOf(text, delimiter));
  const list: IndexList = { symbols: [], warnings: [], errors: [] };
  const { rows, position } = namedColumn(readings) ?? loneColumn(readings, list.warnings);
  const symbols = new Set<string>();
  for (const { line, cells, runsOn } of rows) {
    if (runsOn) throw new DataError(`Line ${line} has a quote that is not closed. Close it or remove it.`);
    const cell = cells[position];
    if (!cell) list.warnings.push({ line, message: 'Skipped a row with no symbol.' });
    // Lists that were joined end to end repeat their header.
    if (!cell || HEADERS[1].test(cell)) continue;
    const symbol = indexSymbol(cell);
    if (symbol) symbols.add(symbol);
    else
      list.errors.push({
        line,
        message: `${quoted(cell)} is not a symbol such as GSPC.INDX. Correct or remove it.`,
      });
  }
  if (symbols.size > 0) return { ...list, symbols: [...symbols] };
  const [first] = list.errors;
  throw new DataError(
    `The list names no index. ${first ? `Line ${first.line}: ${first.message}` : 'Put one on each line, such as GSPC.INDX.'}`,
  );
}

/** Symbols are ASCII, so a legacy code page can garble only the columns that are not read. */
function decode(bytes: Buffer): string {
  const start = bytes.toString('latin1', 0, 4);
  const isBigEndian = start.startsWith('\xfe\xff') || (bytes[0] === 0 && bytes[2] === 0);
  const isLittleEndian = start.startsWith('\xff\xfe') || (bytes[1] === 0 && bytes[3] === 0);
  const text = new TextDecoder(isBigEndian ? 'utf-16be' : isLittleEndian ? 'utf-16le' : 'utf-8').decode(
    bytes,
  );
  if (text.includes('\0')) throw new DataError('This is not a text file. Save the list as CSV (UTF-8).');
  // DOS ends a file with Ctrl-Z.
  return text.replaceAll('\x1a', '').replace(/\p{Cf}/gu, '');
}

/** The rows that hold anything, bar comments. */
function rowsOf(text: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  let [line, start] = [1, 0];
  // Comments go first, since one may hold a stray quote. "#N/A" and "#REF!" are a formula's errors.
  const csv = text.replace(/^(#(?!N\/A|[A-Z/0]+[!?]|[,;\t|]).*|"?sep=.*)$/gm, '');
  Papa.parse<string[]>(csv, {
    delimiter,
    newline: '\n',
    step: ({ data, errors, meta }) => {
      const cells = data.map(clean);
      const runsOn = errors.length > 0 && data.some((cell) => cell.trim().includes('\n'));
      if (cells.some(Boolean)) rows.push({ line, cells, runsOn });
      line += csv.slice(start, meta.cursor).split('\n').length - 1;
      start = meta.cursor;
    },
  });
  return rows;
}

/** Drops spaces, and the marks with which spreadsheets keep a code as text: ="000001" and '000001. */
function clean(cell: string): string {
  const text = cell.normalize('NFKC').trim();
  return (/^=?["'“‘]([^"']*)["'”’]?$/.exec(text)?.[1] ?? text).trim();
}

/** The column under the likeliest header, by the delimiter that splits the header's row most. */
function namedColumn(readings: Row[][]): Column | undefined {
  const candidates = readings.flatMap((rows) =>
    rows.flatMap(({ line, cells }, at) => {
      const rank = HEADERS.findIndex((header) => cells.some((cell) => header.test(cell)));
      // A title such as "Symbols" stands alone on its row.
      const alone = Number(cells.filter(Boolean).length === 1);
      return rank < 0 ? [] : [{ rows, at, line, cells, rank, alone }];
    }),
  );
  const [best] = candidates.sort(
    (a, b) => a.alone - b.alone || a.rank - b.rank || a.line - b.line || b.cells.length - a.cells.length,
  );
  if (!best) return undefined;
  const position = best.cells.findIndex((cell) => HEADERS[best.rank].test(cell));
  return { rows: best.rows.slice(best.at + 1), position };
}

function loneColumn(readings: Row[][], warnings: Remark[]): Column {
  const cellCount = (rows: Row[]): number => sumOf(rows, ({ cells }) => cells.length);
  const [rows] = readings.toSorted((a, b) => cellCount(b) - cellCount(a));
  const position = rows[0]?.cells.findIndex(Boolean) ?? 0;
  const wide = rows.find(({ cells }) => cells.some((cell, at) => cell && at !== position));
  if (wide) {
    throw new DataError(
      `Line ${wide.line} has several columns (${quoted(wide.cells.join(', '))}) and none is headed "symbol". ` +
        'Give the column of indices that header.',
    );
  }
  const cells = rows.map((row) => row.cells[position]);
  const header = cells.findIndex((cell) => LONE_HEADER.test(cell));
  const firstSymbol = cells.findIndex((cell) => !LONE_HEADER.test(cell) && !isProse(cell));
  if (header >= 0 && (firstSymbol < 0 || header < firstSymbol))
    return { rows: rows.slice(header + 1), position };
  const titles = rows.slice(0, Math.max(firstSymbol, 0));
  for (const [at, { line }] of titles.entries()) {
    warnings.push({
      line,
      message: `Took ${quoted(cells[at])} for a title. A "symbol" header removes the doubt.`,
    });
  }
  return { rows: rows.slice(titles.length), position };
}

/** "My indices" and "Benchmarks", but neither "gspc" nor "Gspc.indx". */
function isProse(cell: string): boolean {
  return !indexSymbol(cell) || /^[A-Z][a-z]{4,}$/.test(cell);
}
