import { DataError } from '../../../runtime/errors.js';
import { unpacked } from '../containers/compressions.js';
import { gunzipped } from '../containers/gzip.js';
import {
  HEAD_BYTES,
  type Input,
  type OpenFile,
  type PeekedInput,
  peekInto,
  withFile,
} from '../containers/input.js';
import { checkIsData, sniffContainer } from '../containers/sniff.js';
import { tarMembers } from '../containers/tar.js';
import { zipContent } from '../containers/zip.js';
import { detectLayout } from '../detect/detect-layout.js';
import { checkWidth, isJsonArray, type Sample, sampleText, thinOut } from '../detect/sample.js';
import { decodeText, detectEncoding, type Encoding, UTF8 } from '../encoding.js';
import { withSource } from '../find/open-source.js';
import { type Layout, NotMarketDataError } from '../layout.js';
import { LIMITS, lineTooLong } from '../limits.js';
import { checkOneSymbol } from '../options/check-options.js';
import { checkSymbolBeside, contextFor } from '../options/options-beside.js';
import { replyTables } from '../replies/reply-tables.js';
import type { SourceFile } from '../source-file.js';
import { kindOfName } from '../stray-files.js';
import { parseBatches, parseText } from './parse-part.js';
import { type FileReading, RANGE_BYTES, type ReadingContext, type TableReading } from './readings.js';
import { readWholeTable } from './settle-table.js';

/** A sample of very wide rows is extended until it has this many lines. */
const FEWEST_SAMPLE_LINES = 12;

export interface FileResult extends FileReading {
  /** Set in place of a table for a file that is left to be read in ranges. */
  layoutForRanges?: Layout;
}

/** Reads one file into the spool, through whatever archives it is in. A fault of the file is returned, not thrown. */
export async function readFile(file: SourceFile, context: ReadingContext): Promise<FileResult> {
  const result: FileResult = { file, tables: [], errors: [], strays: [] };
  const isRead = await recordingFaults(result, file.name, file.mayBeStray, () =>
    withSource(
      file,
      (input) => {
        checkSymbolBeside(file, context.options);
        return readInput(input, contextFor(file, context), result, 0);
      },
      (fetched) => (result.fetched = fetched),
    ),
  );
  return isRead ? result : { ...result, tables: [], layoutForRanges: undefined };
}

async function recordingFaults(
  result: FileResult,
  source: string,
  mayBeStray: boolean | undefined,
  read: () => Promise<void>,
): Promise<boolean> {
  try {
    await read();
    return true;
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    if (mayBeStray && error instanceof NotMarketDataError) result.strays.push(source);
    else result.errors.push({ source, message: error.message });
    return false;
  }
}

async function readInput(
  bytes: Input,
  context: ReadingContext,
  result: FileResult,
  depth: number,
): Promise<void> {
  if (depth > LIMITS.archiveDepth)
    throw new DataError(
      `Archives are nested more than ${LIMITS.archiveDepth} deep. Unpack the outer ones first.`,
    );
  const input = await peekInto(bytes);
  try {
    const container = sniffContainer(input.head);
    if (container === 'gzip') await readInput(gunzipped(input), context, result, depth + 1);
    else if (container === 'text') await readText(input, context, result);
    else {
      await withFile(input, async (file) => {
        const readInner = (inner: Input): Promise<void> => readInput(inner, context, result, depth + 1);
        if (container === 'parquet' || container === 'arrow')
          result.tables.push(await readBatches(input, file, container, context));
        else if (container === 'tar') await readMembers(tarMembers(input, file), context, result, readInner);
        else if (container !== 'zip') await readInner(unpacked(input, file, container));
        else {
          const content = await zipContent(input, file);
          if (Array.isArray(content)) await readMembers(content, context, result, readInner);
          else await readWorkbook(input, content, context, result);
        }
      });
    }
  } finally {
    await input.close();
  }
}

async function readMembers(
  members: Input[],
  context: ReadingContext,
  result: FileResult,
  read: (member: Input) => Promise<void>,
): Promise<void> {
  checkOneSymbol(
    members.map(({ path }) => path),
    context.options,
  );
  for (const member of members) {
    const mayBeStray = members.length > 1 && kindOfName(member.path) !== 'data';
    await recordingFaults(result, member.name, mayBeStray, () => read(member));
  }
}

async function readWorkbook(
  input: Input,
  parts: Map<string, Input>,
  context: ReadingContext,
  result: FileResult,
): Promise<void> {
  const { sheetsOf } = await import('../workbook/sheets.js');
  const sheets = await sheetsOf(input, parts, context);
  checkOneSymbol(
    sheets.map(({ path }) => path),
    context.options,
  );
  const strays = result.strays.length;
  for (const sheet of sheets)
    await recordingFaults(result, sheet.name, sheets.length > 1, () => readMadeText(sheet, context, result));
  if (result.strays.length - strays === sheets.length)
    throw new DataError(
      'No sheet of the workbook holds market data in a form that barhaul knows. Give --columns.',
    );
}

async function readText(input: PeekedInput, context: ReadingContext, result: FileResult): Promise<void> {
  const encoding = await detectEncoding(input.head, context.kind, context.options.encoding);
  const tables = await replyTables(input, encoding.encoding, context);
  if (!tables) return readTextTable(input, encoding, context, result);
  for (const table of tables) {
    await recordingFaults(result, table.name, false, async () => {
      await readMadeText(table, context, result);
      result.tables.at(-1)!.warnings.push(...table.warnings.map((message) => ({ message })));
    });
  }
}

/** Reads the text that a sheet or a reply's table was turned into. */
async function readMadeText(text: Input, context: ReadingContext, result: FileResult): Promise<void> {
  const input = await peekInto(text);
  try {
    await readTextTable(input, { encoding: UTF8, encodingGuessed: false }, context, result);
  } finally {
    await input.close();
  }
}

async function readTextTable(
  input: PeekedInput,
  encoding: Encoding,
  context: ReadingContext,
  result: FileResult,
): Promise<void> {
  const text = await sampleOfText(input, encoding.encoding);
  if (text.trim() === '' && input.isWhole)
    throw new NotMarketDataError('The file is empty. Download or export it again.');
  checkIsData(text);
  const sample = sampleText(text, input.isWhole, context.kind);
  if (sample.rows.length === 0 && input.isWhole && (sample.names || sample.syntax.format === 'json')) {
    if (sample.syntax.format === 'json' && !/^\s*\[\s*\]\s*$/.test(text))
      throw new DataError('The JSON is cut off in its first row. Download or export it again.');
    result.tables.push(tableWithoutRows(input));
    return;
  }

  const layout = detectLayout(input, { ...sample, stated: input.stated ?? sample.stated }, encoding, context);
  const size = input.file?.size;
  const hasLines = layout.syntax.format !== 'json' && layout.encoding === UTF8 && text.includes('\n');
  if (size !== undefined && size > RANGE_BYTES && hasLines) result.layoutForRanges = layout;
  else {
    const options = { skipLines: layout.preamble.length, endsFile: true };
    result.tables.push(
      await readWholeTable({ ...input, size }, layout, context, (tried) =>
        parseText(input.open(), tried, context.spool, options),
      ),
    );
  }
}

async function sampleOfText(input: PeekedInput, encoding: string): Promise<string> {
  for (let length = HEAD_BYTES; ; length *= 4) {
    await input.peek(length);
    const text = await decodeText(input.head, encoding);
    if (isJsonArray(text)) return text;
    const lines = text.split(/\r?\n|\r/, FEWEST_SAMPLE_LINES + 1);
    const tooLong = lines.findIndex((line) => line.length > LIMITS.lineBytes);
    if (tooLong >= 0) throw lineTooLong(tooLong + 1);
    if (input.isWhole || lines.length > FEWEST_SAMPLE_LINES) return text;
  }
}

async function readBatches(
  input: Input,
  file: OpenFile,
  format: 'parquet' | 'arrow',
  context: ReadingContext,
): Promise<TableReading> {
  const { batchesOf } = await (format === 'parquet'
    ? import('../containers/parquet.js')
    : import('../containers/arrow.js'));
  for await (const { names, length, row } of batchesOf(file)) {
    if (length === 0) continue;
    checkWidth(names.length);
    const rows = thinOut([...Array(length).keys()]).map(row);
    const sample: Sample = { syntax: { format }, names, preamble: [], rows, firstLine: 1 };
    const layout = detectLayout(input, sample, { encoding: UTF8, encodingGuessed: false }, context);
    return readWholeTable(input, layout, context, (tried) =>
      parseBatches(batchesOf(file), tried, context.spool),
    );
  }
  return tableWithoutRows(input);
}

function tableWithoutRows({ name, path }: Input): TableReading {
  return {
    id: path,
    name,
    blocks: [],
    rejected: [],
    warnings: [{ message: 'The file has no rows.' }],
    slowRows: 0,
  };
}
