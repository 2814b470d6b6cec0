import type { Input } from '../containers/input.js';
import { SAVE_AS_CSV } from '../containers/sniff.js';
import { checkWidth } from '../detect/sample.js';
import type { DecimalMark } from '../layout.js';
import { LIMITS, overLimit } from '../limits.js';
import type { Shown, Workbook } from './workbook.js';
import { walkXml } from './xml.js';

const DAY_SECONDS = 86_400;
const [UNIX_DAY_FROM_1900, UNIX_DAY_FROM_1904] = [25_569, 24_107];
const YEAR_10000 = 2_958_466;
/** A sheet that claims more columns than this is only formatted so far. */
const WIDEST_CLAIM = 256;

/** A sheet as CSV, a line for each row, so that the detection of text serves it too. */
export async function* sheetText(
  book: Workbook,
  part: Input,
  decimal: DecimalMark = '.',
): AsyncGenerator<Buffer> {
  let [lines, line, width, column] = ['', 0, 0, -1];
  let cells: string[] = [];
  let [type, style, value, isValue, isPhonetic] = ['n', 0, '', false, false];
  const cellText = (): string => {
    if (type === 's') return book.strings[Number(value)] ?? '';
    if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
    if (type !== 'n' || !Number.isFinite(Number(value))) return value;
    return (
      timeText(Number(value), book.styles[style] ?? 'number', book) ?? numberText(Number(value), decimal)
    );
  };
  const walk = walkXml(part, {
    open(tag, attribute) {
      isPhonetic ||= tag === 'rPh';
      isValue = tag === 'v' || (tag === 't' && !isPhonetic);
      if (tag === 'c') {
        const reference = attribute('r');
        column = reference ? columnIndex(reference) : column + 1;
        checkWidth(column + 1);
        [type, style, value, isPhonetic] = [attribute('t') ?? 'n', Number(attribute('s') ?? 0), '', false];
      } else if (tag === 'row') {
        const next = Math.max(Number(attribute('r')) || 0, line + 1);
        if (next > LIMITS.sheetRows) throw overLimit('The sheet', LIMITS.sheetRows, 'rows', SAVE_AS_CSV);
        lines += '\n'.repeat(next - line - 1);
        [line, cells, column] = [next, [], -1];
      } else if (tag === 'dimension') {
        const claimed = columnIndex(attribute('ref')?.split(':').at(-1) ?? '') + 1;
        if (claimed <= WIDEST_CLAIM) width = claimed;
      }
    },
    text: (text) => void (isValue && (value += text)),
    close(tag) {
      isValue = false;
      if (tag === 'c' && value !== '') {
        const field = csvField(cellText());
        cells[column] = field;
        if (lines.length + field.length * cells.length > LIMITS.documentBytes)
          throw overLimit("A stretch of the sheet's text", LIMITS.documentBytes, 'bytes', SAVE_AS_CSV);
      }
      if (tag !== 'row') return;
      if (cells.length > 0) cells.length = width = Math.max(width, cells.length);
      lines += `${cells.join(',')}\n`;
    },
  });
  try {
    while (!(await walk.next()).done) {
      if (lines) yield Buffer.from(lines);
      lines = '';
    }
  } finally {
    await walk.return(undefined);
  }
}

function columnIndex(reference: string): number {
  let number = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++)
    number = number * 26 + (reference.charCodeAt(at) & 31);
  return number - 1;
}

function csvField(text: string): string {
  return /[",;|\t\r\n]/.test(text) ? `"${text.replace(/[\r\n]+/g, ' ').replaceAll('"', '""')}"` : text;
}

/** A fourth decimal keeps 108.194 from passing for thousands. */
function numberText(value: number, decimal: DecimalMark): string {
  return String(value)
    .replace(/\.\d{3}$/, '$&0')
    .replace('.', decimal);
}

function timeText(serial: number, shown: Shown, { countsFrom1904 }: Workbook): string | undefined {
  if (shown === 'number' || serial < 0 || serial >= YEAR_10000) return undefined;
  const seconds = Math.round(serial * DAY_SECONDS);
  const unixDay = countsFrom1904 ? UNIX_DAY_FROM_1904 : UNIX_DAY_FROM_1900;
  const [date, clock] = new Date((seconds - unixDay * DAY_SECONDS) * 1000).toISOString().split(/[T.]/);
  if (serial < 1) return clock;
  return shown === 'date' && seconds % DAY_SECONDS === 0 ? date : `${date} ${clock}`;
}
