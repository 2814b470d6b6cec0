import type { RecordKind } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import { counted, quoted } from '../../../runtime/text.js';
import { HEAD_BYTES, type Input, type PeekedInput } from '../containers/input.js';
import { decodeText } from '../encoding.js';
import type { ReadingOptions } from '../layout.js';
import { LIMITS, overLimit } from '../limits.js';
import { type JsonRecord, parseJsonRecord, parseJsonRow } from '../parse/json-record.js';
import { findTables, type ReplyTable } from './find-tables.js';
import { isObject, isRow } from './shapes.js';

const ROWS_A_CHUNK = 1000;
const HOLDS_PRICES = /"(\d\. )?(open|close|o|c|price|candles|bars|results?)"\s*:|\[\s*"?\d{10}/i;

/** A table of a reply, as a JSON array with a row on each line. */
export interface ReplyInput extends Input {
  warnings: string[];
}

/** The tables of a saved reply. Undefined for other text, plain lists of rows included, which are streamed. */
export async function replyTables(
  input: PeekedInput,
  encoding: string,
  { kind, options }: { kind: RecordKind; options: ReadingOptions },
): Promise<ReplyInput[] | undefined> {
  if (!(await mayBeReply(input, encoding, kind))) return undefined;
  await input.peek(LIMITS.documentBytes);
  if (!input.isWhole)
    throw overLimit(
      'The JSON document',
      LIMITS.documentBytes,
      'bytes',
      'Save its rows as an array or as JSON lines, which may have any size.',
    );
  const text = await decodeText(input.head, encoding);
  const document = parseJsonRow(text, 1) ?? documentsOnLines(text);
  if (!document) {
    if (!HOLDS_PRICES.test(text)) return undefined;
    throw new DataError('The JSON is cut off or damaged. Download or export it again.');
  }
  const { tables, errors, nextPages } = findTables(document, kind);
  if (tables.length === 0) {
    if (errors.length === 0) return undefined;
    throw new DataError(`This is a reply with an error, not data (${errors[0]}). Request it again.`);
  }
  const warnings = [
    ...errors.map((error) => `The reply reports an error, so rows may be missing (${error}).`),
    ...nextPages
      .slice(0, 1)
      .map((key) => `The reply is partial: ${quoted(key)} points to a further page. Save and load that too.`),
  ];
  return chooseTables(tables, options).map(({ place, rows, stated }, index) => {
    const finished = rows.filter((row) => !isObject(row) || row.complete !== false);
    const unfinished = rows.length - finished.length;
    return {
      name: tables.length > 1 ? `${input.name}/${stated.symbol}` : input.name,
      path: tables.length > 1 ? `${input.path}/${place}` : input.path,
      outerPath: input.outerPath,
      stated,
      warnings: [
        ...(index === 0 ? warnings : []),
        ...(unfinished > 0
          ? [`Left out ${counted(unfinished, 'row')} that the reply marks as not complete.`]
          : []),
      ],
      open: () => arrayText(finished),
    };
  });
}

async function mayBeReply(input: PeekedInput, encoding: string, kind: RecordKind): Promise<boolean> {
  if (!/^\s*(\[\s*)?\{/.test(await decodeText(input.head.subarray(0, 1000), encoding))) return false;
  if (!input.head.includes('\n')) await input.peek(LIMITS.lineBytes);
  const text = (await decodeText(input.head, encoding)).trim();
  if (text.startsWith('[')) {
    const inner = text.slice(1, HEAD_BYTES);
    // Of the first element, all up to its first closing brace: a row that is flat so far needs no unwrapping.
    const first = inner.slice(0, inner.indexOf('}') + 1 || undefined);
    const flat = parseJsonRecord(first);
    if (flat) return findTables(flat, kind).tables.length > 0;
    const plain = parseJsonRecord(`${first.replace(/,?\s*"[^"]*"\s*:\s*[[{][^]*/, '')}}`);
    return /:\s*[[{]/.test(first) && !(isRow(plain, kind) && !/:\s*\[\s*[[{]/.test(first));
  }
  const lines = text.split(/[\r\n]+/, 4);
  const records = lines
    .filter((line) => line.startsWith('{'))
    .map((line) => parseJsonRow(line, 1))
    .filter(Boolean);
  if (records.length === 0) return true;
  return findTables(records[0], kind).tables.length > 0 || (lines.length === 1 && !isRow(records[0], kind));
}

/** Several replies, one on each line. */
function documentsOnLines(text: string): JsonRecord | undefined {
  const documents = text
    .trim()
    .split(/[\r\n]+/)
    .map((line, index) => parseJsonRow(line, index + 1));
  return documents.every(Boolean) ? documents : undefined;
}

/** Several tables are read only where each has a symbol of its own. */
function chooseTables(tables: ReplyTable[], { symbol, symbolPattern }: ReadingOptions): ReplyTable[] {
  if (tables.length === 1) return tables;
  const symbols = new Set(tables.map(({ stated }) => stated.symbol));
  if (symbols.has(undefined) || symbols.size < tables.length) {
    const [first, second] = tables.map(({ place }) => place);
    throw new DataError(
      `The JSON holds ${tables.length} tables, such as ${first} and ${second}, and no symbols tell them apart. Save the one that you want, as jq '${first}' does.`,
    );
  }
  const chosen = tables.filter(({ stated }) => (symbol ? stated.symbol === symbol : !symbolPattern));
  if (chosen.length > 0) return chosen;
  throw new DataError(
    `The reply names ${symbols.size} symbols, such as ${quoted(tables[0].stated.symbol)}. Give one of them as --symbol, or leave out --symbol and --symbol-pattern.`,
  );
}

async function* arrayText(rows: JsonRecord[]): AsyncGenerator<Buffer> {
  yield Buffer.from('[');
  for (let at = 0; at < rows.length; at += ROWS_A_CHUNK) {
    const lines = rows.slice(at, at + ROWS_A_CHUNK).map((row) => JSON.stringify(row));
    yield Buffer.from((at > 0 ? ',\n' : '') + lines.join(',\n'));
  }
  yield Buffer.from(']\n');
}
