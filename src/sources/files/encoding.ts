import { isUtf8 } from 'node:buffer';
import type { RecordKind } from '../../market/rows.js';
import { DataError, UsageError } from '../../runtime/errors.js';
import { quoted } from '../../runtime/text.js';
import { headerScore } from './header.js';
import { NotMarketDataError } from './layout.js';

export const UTF8 = 'utf-8';
const MARKS: [mark: string, encoding: string][] = [
  ['efbbbf', UTF8],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];
/** Tried in turn on a header that is not UTF-8. */
const CODE_PAGES = [
  'windows-1252',
  'windows-1250',
  'windows-1251',
  'windows-1254',
  'gbk',
  'shift_jis',
  'cp949',
  'big5',
  'macintosh',
  'cp866',
];

export interface Encoding {
  encoding: string;
  encodingGuessed: boolean;
}

/** A byte-order mark wins, since it cannot be there by chance; then --encoding; then what the bytes suggest. */
export async function detectEncoding(
  head: Buffer,
  kind: RecordKind,
  given: string | undefined,
): Promise<Encoding> {
  const start = head.toString('hex', 0, 4);
  const certain =
    MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? (await checkEncoding(given)) ?? wideEncoding(head);
  if (certain) return { encoding: certain, encodingGuessed: false };
  if (head.subarray(0, 200).includes(0))
    throw new NotMarketDataError('This is neither text nor an archive or Parquet file that barhaul knows.');
  // The sample may end in the middle of a character.
  if ([0, 1, 2, 3].some((cut) => isUtf8(head.subarray(0, head.length - cut))))
    return { encoding: UTF8, encodingGuessed: false };

  const { default: iconv } = await import('iconv-lite');
  const scores = CODE_PAGES.map((page) =>
    headerScore(iconv.decode(head.subarray(0, 2000), page).split(/[\r\n,;|\t]/), kind),
  );
  return { encoding: CODE_PAGES[scores.indexOf(Math.max(...scores))], encodingGuessed: true };
}

export async function checkEncoding(name: string | undefined): Promise<string | undefined> {
  if (name === undefined) return undefined;
  if (/^utf-?8(-sig)?$/i.test(name)) return UTF8;
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(name)) return name;
  throw new UsageError(
    `--encoding ${quoted(name)} is not known. Try utf-8, utf-16le, windows-1252 or shift_jis.`,
  );
}

export async function decodeText(bytes: Buffer, encoding: string): Promise<string> {
  if (encoding === UTF8) return bytes.toString().replace(/^\ufeff/, '');
  return (await import('iconv-lite')).default.decode(bytes, encoding);
}

/** The parsers read only UTF-8. */
export async function* toUtf8(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  if (encoding === UTF8) return yield* chunks;
  const decoder = (await import('iconv-lite')).default.getDecoder(encoding);
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    yield Buffer.from(decoder.write(chunk));
  }
  if (/^utf-?16/i.test(encoding) && size % 2 === 1)
    throw new DataError(
      'The UTF-16 text is cut off in the middle of a character. Download or copy it again.',
    );
  yield Buffer.from(decoder.end() ?? '');
}

/** UTF-16 without a mark: digits and separators leave every other byte zero. */
function wideEncoding(head: Buffer): string | undefined {
  const top = head.subarray(0, 400);
  const zeros = [0, 0];
  top.forEach((byte, at) => (zeros[at % 2] += Number(byte === 0)));
  const [even, odd] = zeros.map((count) => count / (top.length / 2));
  return odd > 0.6 && even < 0.1 ? 'utf-16le' : even > 0.6 && odd < 0.1 ? 'utf-16be' : undefined;
}
