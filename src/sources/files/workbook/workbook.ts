import { damaged, type Input } from '../containers/input.js';
import { WORKBOOK_PART } from '../containers/zip.js';
import { readXml } from './xml.js';

/** What a number format makes of a number. */
export type Shown = 'number' | 'date' | 'clock' | 'dateAndClock';

export interface Workbook {
  sheets: { name: string; part: Input }[];
  strings: string[];
  /** By a cell's style. */
  styles: Shown[];
  countsFrom1904: boolean;
}

/** Reads all that the sheets of an .xlsx file share. */
export async function openWorkbook(parts: Map<string, Input>): Promise<Workbook> {
  const related = new Map<string | undefined, Input | undefined>();
  const charts = new Set<string | undefined>();
  await readXml(parts.get('xl/_rels/workbook.xml.rels'), {
    open(_, attribute) {
      const target = attribute('Target') ?? '';
      const part = parts.get(target.startsWith('/') ? target.slice(1) : `xl/${target}`);
      const type = attribute('Type')?.split('/').at(-1);
      if (type === 'worksheet') related.set(attribute('Id'), part);
      else {
        related.set(type, part);
        charts.add(attribute('Id'));
      }
    },
  });
  const sheets: Workbook['sheets'] = [];
  let countsFrom1904 = false;
  await readXml(parts.get(WORKBOOK_PART), {
    open(tag, attribute) {
      if (tag === 'workbookPr') countsFrom1904 ||= /^(1|true)$/.test(attribute('date1904') ?? '');
      if (tag !== 'sheet' || charts.has(attribute('id'))) return;
      const part = related.get(attribute('id'));
      if (!part) throw damaged('workbook', 'a sheet is missing');
      sheets.push({ name: attribute('name') ?? '', part });
    },
  });
  return {
    sheets,
    countsFrom1904,
    strings: await readStrings(related.get('sharedStrings')),
    styles: await readStyles(related.get('styles')),
  };
}

async function readStrings(part: Input | undefined): Promise<string[]> {
  const strings: string[] = [];
  let [text, isText, isPhonetic] = ['', false, false];
  await readXml(part, {
    open(tag) {
      isPhonetic ||= tag === 'rPh';
      isText = tag === 't' && !isPhonetic;
    },
    text: (more) => void (isText && (text += more)),
    close(tag) {
      isText = false;
      if (tag !== 'si') return;
      strings.push(text);
      [text, isPhonetic] = ['', false];
    },
  });
  return strings;
}

async function readStyles(part: Input | undefined): Promise<Shown[]> {
  const codes = new Map<number, string>();
  const styles: Shown[] = [];
  let section = '';
  await readXml(part, {
    open(tag, attribute) {
      if (tag === 'numFmts' || tag === 'cellXfs') section = tag;
      const id = Number(attribute('numFmtId'));
      if (tag === 'numFmt' && section === 'numFmts') codes.set(id, attribute('formatCode') ?? '');
      if (tag === 'xf' && section === 'cellXfs') styles.push(shownBy(codes.get(id) ?? builtInCode(id)));
    },
    close: (tag) => void (tag === section && (section = '')),
  });
  return styles;
}

function builtInCode(id: number): string {
  const within = (from: number, to: number): boolean => id >= from && id <= to;
  if (id === 22) return 'd h';
  if (within(18, 21) || within(32, 33) || within(45, 47)) return 'h';
  return within(14, 17) || within(27, 36) || within(50, 58) ? 'd' : '';
}

function shownBy(code: string): Shown {
  const letters = code.replace(/"[^"]*"|[\\_*].|\[(?!h+\])[^\]]*\]|general|standard/gi, '');
  const [hasDate, hasClock] = [/[dy]|mmm/i.test(letters), /[hs]/i.test(letters)];
  return hasDate ? (hasClock ? 'dateAndClock' : 'date') : hasClock ? 'clock' : 'number';
}
