import type { RecordKind } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import { withCommas } from '../../../runtime/text.js';
import { headerScore, isHeader, looksLikeTicker, matchName, symbolsInRow } from '../header.js';
import { type Cell, type Dialect, NotMarketDataError, type Syntax } from '../layout.js';
import { LIMITS } from '../limits.js';
import { JsonArraySplitter } from '../parse/json-array.js';
import { jsonCells, type JsonRecord, parseJsonRow } from '../parse/json-record.js';
import { parseNumber } from '../parse/numbers.js';
import { LineSplitter } from '../parse/split-line.js';
import { mostly } from './grid.js';

/** The top of a table, split into cells, from which its layout is worked out. */
export interface Sample {
  syntax: Syntax;
  /** The header, if there is one. */
  names?: string[];
  /** A second header row, with each column's symbol. */
  symbols?: string[];
  preamble: string[];
  rows: Cell[][];
  /** The line of the first row. */
  firstLine: number;
  /** What the file says of all its rows, outside them. */
  stated?: { symbol?: string; zone?: string };
}

/** The sample has this many rows from the top, and as many again spread over the rest of the text. */
export const LEADING_ROWS = 60;
const MOST_TITLE_LINES = 100;
const MOST_LINES_BELOW_HEADER = 3;
/** Commas come last because they also mark decimals. */
const DELIMITERS = ['\t', ';', '|', ','];
const DATE = /^(\d{1,4}[-/.](\d\d?|[a-z]{3})[-/.]\d|\d{8})/i;
const FEWEST_FIELDS: Record<RecordKind, number> = { bars: 5, ticks: 2 };

/** `text` is the start of a file, or all of it if `isWhole`. */
export function sampleText(text: string, isWhole: boolean, kind: RecordKind): Sample {
  if (isJsonArray(text)) return sampleJsonArray(text);
  const lines = text.split(text.includes('\r') ? /\r{0,2}\n|\r/ : '\n');
  if (!isWhole) lines.pop();
  const top = lines.slice(0, MOST_TITLE_LINES).filter((line) => line.trim() !== '');
  // A comment or a damaged line may come before the first object.
  const isJson =
    /^\s*\{/.test(text) ||
    top.filter((line) => /^\s*(\[?\s*\{|"\w+": )/.test(line)).length * 2 >= Math.max(top.length, 1);
  return isJson ? sampleJsonLines(lines) : sampleDelimited(lines, kind);
}

export function isJsonArray(text: string): boolean {
  return /^\s*\[\s*[[{\]]/.test(text);
}

export function thinOut<T>(items: T[]): T[] {
  const step = Math.ceil((items.length - LEADING_ROWS) / LEADING_ROWS);
  return items.filter((_, index) => index < LEADING_ROWS || index % step === 0);
}

export function checkWidth(columns: number): void {
  if (columns <= LIMITS.columns) return;
  throw new DataError(
    `There are ${withCommas(columns)} columns, more than the limit of ${withCommas(LIMITS.columns)}. Save one bar a row.`,
  );
}

function sampleJsonArray(text: string): Sample {
  const elements: [string, number][] = [];
  new JsonArraySplitter((element, line) => elements.push([element, line])).push(Buffer.from(text));
  return sampleRecords({ format: 'json' }, thinOut(elements));
}

function sampleJsonLines(lines: string[]): Sample {
  const numbered = lines
    .map((line, index): [string, number] => [line, index + 1])
    .filter(([line]) => line.trim() !== '');
  const sample = sampleRecords({ format: 'jsonl' }, thinOut(numbered));
  // A whole reply on one line: its rows are a list somewhere inside.
  const isReply =
    sample.rows.length === 1 &&
    sample.rows[0].some((cell) => /^(\{.*)?\[\s*[[{]|^\[\d{9}/.test(String(cell)));
  if (sample.rows.length * 2 >= Math.min(numbered.length, LEADING_ROWS) && sample.names && !isReply)
    return sample;
  throw new NotMarketDataError(
    'The JSON is neither an array of rows nor a reply that holds one. If it is a saved reply, the request may have found nothing: check it, and download the file again.',
  );
}

function sampleRecords(syntax: Syntax, texts: [string, number][]): Sample {
  const records = texts
    .map(([text, line]) => parseJsonRow(text, line))
    .filter((record): record is JsonRecord => !!record);
  const keys = new Set(records.flatMap((record) => (Array.isArray(record) ? [] : Object.keys(record))));
  checkWidth(keys.size);
  const columns = [...keys].map((name) => ({ name }));
  const rows = records.map((record) => jsonCells(record, columns));
  return {
    syntax,
    names: keys.size > 0 ? [...keys] : undefined,
    preamble: [],
    rows,
    firstLine: texts[0]?.[1] ?? 1,
  };
}

function sampleDelimited(textLines: string[], kind: RecordKind): Sample {
  const dialect = detectDialect(textLines, kind);
  const splitter = new LineSplitter(dialect);
  const lines = joinQuotedLines(textLines, splitter);
  const cellsOf = (line = ''): string[] => {
    const split = splitter.split(line);
    // A row with a stray quote must still count as a row, so that parsing meets it and rejects it.
    const cells = typeof split === 'string' ? line.split(dialect.delimiter) : split;
    checkWidth(cells.length);
    return cells;
  };

  const top: string[][] = [];
  while (top.length < Math.min(lines.length, MOST_TITLE_LINES) && !isData(top.at(-1) ?? [], kind))
    top.push(cellsOf(lines[top.length]));
  if (kind === 'bars') top.push(...downToLaterHeader(top, lines, cellsOf));
  const headerAt = findHeader(top, kind);
  // Below a header come symbols, units or the index's name; without one, titles. A damaged row has digits.
  const isPreamble = (cells: string[]): boolean =>
    symbolsInRow(cells) !== undefined ||
    (headerAt < 0 ? isTitle(cells) : !cells.some((cell) => /\d/.test(cell)));
  let dataAt = headerAt + 1;
  const lastPreamble = headerAt < 0 ? top.length : Math.min(top.length, dataAt + MOST_LINES_BELOW_HEADER);
  while (dataAt < lastPreamble && isPreamble(top[dataAt])) dataAt++;

  const preamble = lines.slice(0, dataAt).flatMap((line) => line.split('\n'));
  const rows = thinOut(lines.slice(dataAt))
    .filter((line) => !preamble.includes(line))
    .map(cellsOf)
    .filter((cells) => cells.some((cell) => cell !== ''));
  const symbols = top.slice(Math.max(headerAt - 1, 0), dataAt).find((cells) => symbolsInRow(cells));
  return {
    syntax: { format: 'csv', ...dialect },
    names: top[headerAt] && withMissingName(top[headerAt], rows, kind),
    symbols,
    preamble,
    rows,
    firstLine: preamble.length + 1,
  };
}

/** Summary tables may come before the bars. Dated rows of numbers are never passed over as such. */
function downToLaterHeader(
  top: string[][],
  lines: string[],
  cellsOf: (line: string) => string[],
): string[][] {
  if (top.some((cells) => isHeader(cells, 'bars'))) return [];
  const rows = [...top];
  while (rows.length < Math.min(lines.length, MOST_TITLE_LINES)) {
    const last = rows.at(-1)!;
    if (isData(last, 'bars') && last.slice(0, 2).some((cell) => DATE.test(cell) || /^\d{6,}$/.test(cell)))
      break;
    rows.push(cellsOf(lines[rows.length]));
  }
  return rows.some((cells) => isHeader(cells, 'bars') && numberCount(cells) === 0)
    ? rows.slice(top.length)
    : [];
}

/** Puts a name into a header that is one short, where the rows show which one is missing. */
function withMissingName(names: string[], rows: string[][], kind: RecordKind): string[] {
  const roles = names.map((name) => matchName(name, kind)?.role);
  const timeAt = roles.indexOf('time');
  const rowsHave = (test: (cells: string[]) => boolean): boolean =>
    mostly(rows, (cells) => cells.length === names.length + 1 && cells.at(-1) !== '' && test(cells));
  // R writes no name above its row names, which are dates, or numbers in front of the dates.
  const hasRowNames = mostly(
    rows,
    (cells) =>
      cells.length === names.length + 1 &&
      DATE.test(cells[timeAt + 1]) &&
      (timeAt < 0
        ? cells.at(-1) !== '' || /^\d{4}-/.test(cells[0])
        : /^\d{1,7}$/.test(cells[0]) && /^\d+\D/.test(cells[timeAt + 1])),
  );
  if (hasRowNames && (timeAt >= 0 || roles[0])) return ['', ...names];
  if (timeAt < 0) return names;
  if (roles[timeAt + 1] !== 'time' && rowsHave((cells) => /^\d\d?:\d\d/.test(cells[timeAt + 1])))
    return names.toSpliced(timeAt + 1, 0, 'time');
  if (
    timeAt === 0 &&
    rowsHave((cells) => looksLikeTicker(cells[0]) && !DATE.test(cells[0]) && DATE.test(cells[1]))
  )
    return ['symbol', ...names];
  return names;
}

/** Makes one line of those that a quoted line break parts. */
function joinQuotedLines(lines: string[], splitter: LineSplitter): string[] {
  const hasOpenQuote = (line: string): boolean => line.includes('"') && line.split('"').length % 2 === 0;
  const joined: string[] = [];
  for (let at = 0; at < lines.length; at++) {
    const more = hasOpenQuote(lines[at])
      ? lines.slice(at + 1, at + LIMITS.linesPerRow).findIndex(hasOpenQuote) + 1
      : 0;
    const row = more > 0 ? lines.slice(at, at + more + 1).join('\n') : undefined;
    const isRow =
      row !== undefined && splitter.split(lines[at]) === 'open' && Array.isArray(splitter.split(row));
    joined.push(isRow ? row : lines[at]);
    if (isRow) at += more;
  }
  return joined;
}

function detectDialect(lines: string[], kind: RecordKind): Dialect {
  const top = lines.slice(0, MOST_TITLE_LINES + 20).filter((line) => line.trim() !== '');
  const some = top.slice(-20);
  const isUsual = (test: (line: string) => boolean): boolean => some.filter(test).length * 2 >= some.length;
  const quote = isUsual((line) => /(^|[,;|\t]) ?'[^']+'([,;|\t]|$)/.test(line) && !line.includes('"'))
    ? "'"
    : '"';

  const present = DELIMITERS.filter((delimiter) => top.some((line) => line.includes(delimiter)));

  const splits = (delimiter: string, test: (cells: string[]) => boolean) => {
    const splitter = new LineSplitter({ delimiter, quote });
    return (line: string): boolean => {
      const cells = splitter.split(line);
      return typeof cells !== 'string' && test(cells);
    };
  };
  const isSpaced = isUsual(
    splits(' ', (cells) => cells.length >= FEWEST_FIELDS[kind] && isData(cells, kind)),
  );
  const candidates = isSpaced ? [...present, ' '] : present;
  if (candidates.length < 2) return { delimiter: candidates[0] ?? ',', quote };
  const delimiter =
    candidates.find((candidate) => top.some(splits(candidate, (cells) => isHeader(cells, kind)))) ??
    candidates.find((candidate) =>
      isUsual(splits(candidate, (cells) => cells.filter(Boolean).length >= FEWEST_FIELDS[kind])),
    );
  return { delimiter: delimiter ?? ',', quote };
}

function numberCount(cells: string[]): number {
  return cells.filter(
    (cell) => /\d/.test(cell) && (parseNumber(cell, '.') ?? parseNumber(cell, ',')) !== undefined,
  ).length;
}

function isData(cells: string[], kind: RecordKind): boolean {
  const startsLikeData = cells.slice(0, 2).some((cell) => /^\d/.test(cell));
  return (
    numberCount(cells) >= (kind === 'bars' ? 4 : 1) && (kind === 'bars' || startsLikeData) && !isTitle(cells)
  );
}

function isTitle(cells: string[]): boolean {
  const filled = cells.filter((cell) => cell !== '');
  return (
    filled.length === 0 ||
    isNumbering(cells) ||
    (!/^\d/.test(filled[0]) && (filled.length <= 2 || numberCount(filled) === 0))
  );
}

/** The header that a data frame writes for columns without names: 0,1,2 or _c0,_c1,_c2 or V1,V2,V3. */
function isNumbering(cells: string[]): boolean {
  const names = cells[0] === '' ? cells.slice(1) : cells;
  const [, prefix, first] = /^(|_c|V|X|column_?)([01])$/.exec(names[0] ?? '') ?? [];
  return names.length > 2 && names.every((name, index) => name === `${prefix}${Number(first) + index}`);
}

/** The line that names the most roles; failing that, a full row of words right above the data; else -1. */
function findHeader(top: string[][], kind: RecordKind): number {
  const scores = top.map((cells) =>
    numberCount(cells) * 2 < cells.length && !/^[[{]*\{/.test(cells[0]) ? headerScore(cells, kind) : 0,
  );
  const best = Math.max(...scores);
  if (best >= 2) return scores.indexOf(best);
  const above = top.findLastIndex((cells, index) => index < top.length - 1 && cells.some(Boolean));
  const isFullRow =
    above >= 0 && top[above].filter(Boolean).length >= Math.max(top.at(-1)!.filter(Boolean).length - 1, 3);
  return isFullRow && !isNumbering(top[above]) && !top[above].some((cell) => /\d\d/.test(cell)) ? above : -1;
}
