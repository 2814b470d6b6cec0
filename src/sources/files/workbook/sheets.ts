import type { RecordKind } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import { type Input, peekInto } from '../containers/input.js';
import { isHeader } from '../header.js';
import type { ReadingOptions } from '../layout.js';
import { sheetText } from './sheet-text.js';
import { openWorkbook } from './workbook.js';

const TOP_LINES = 100;
const BLOOMBERG_NAME = /^[A-Z0-9][A-Z0-9 /.]* (Equity|Comdty|Index|Curncy)$/;

/** The sheets that hold anything, each as text. */
export async function sheetsOf(
  file: Input,
  parts: Map<string, Input>,
  { kind, options }: { kind: RecordKind; options: ReadingOptions },
): Promise<Input[]> {
  const book = await openWorkbook(parts);
  const filled: { name: string; open: Input['open']; hasHeader: boolean }[] = [];
  for (const { name, part } of book.sheets) {
    const open = (): AsyncIterable<Buffer> => sheetText(book, part, options.decimal);
    const top = await peekInto({ ...part, open });
    await top.close();
    const text = top.head.toString().trim();
    const hasHeader = text.split('\n', TOP_LINES).some((line) => isHeader(line.split(','), kind));
    if (text || !top.isWhole) filled.push({ name, open, hasHeader });
  }
  if (filled.length === 0) throw new DataError('The workbook is empty. Export it again.');
  const tables = filled.filter(({ hasHeader }) => hasHeader).length;
  return filled.map(({ name, open, hasHeader }) => {
    const path = `${file.path}/${name}`;
    // The file's name speaks for its only table, but would merge several.
    const isOnly = filled.length === 1 || (hasHeader && tables === 1);
    return {
      name: `${file.name}/${name}`,
      ...(isOnly ? { path: file.path, outerPath: file.outerPath ?? path } : { path }),
      stated: BLOOMBERG_NAME.test(name) ? { symbol: name } : undefined,
      hasChecksum: true,
      open,
    };
  });
}
