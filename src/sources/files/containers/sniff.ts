import { DataError } from '../../../runtime/errors.js';

type Container = 'gzip' | 'bzip2' | 'xz' | 'zstd' | 'zip' | 'tar' | 'parquet' | 'arrow' | 'text';

export const UNPACK = 'Unpack it first, or pipe it in and give - as the source.';
export const SAVE_AS_CSV = 'Save the sheet as CSV.';

const SIGNATURES: [signature: RegExp, found: Container | [what: string, remedy: string]][] = [
  [/^1f8b/, 'gzip'],
  [/^504b(0304|0506|0708)/, 'zip'],
  [/^50415231/, 'parquet'],
  [/^425a683.(314159|177245)/, 'bzip2'],
  [/^fd377a585a/, 'xz'],
  [/^(28b52ffd|5.2a4d18)/, 'zstd'],
  [/^377abcaf/, ['a 7-Zip archive', UNPACK]],
  [/^52617221/, ['a RAR archive', UNPACK]],
  [
    /^d0cf11e0/,
    ['an old (.xls) or encrypted Excel workbook', 'Save it as .xlsx without a password, or as CSV.'],
  ],
  [/^255044462d/, ['a PDF document', 'Ask for the data as CSV.']],
  [/^(4152524f5731|ffffffff......00)/, 'arrow'],
  [/^46454131..00/, ['a Feather file of version 1', 'Save it again with a newer Arrow, or as CSV.']],
];

/** Tells the container by its first bytes, whatever the file is called. */
export function sniffContainer(head: Buffer): Container {
  const start = head.toString('hex', 0, 8);
  const isTar = head.toString('latin1', 257, 262) === 'ustar';
  const found = SIGNATURES.find(([signature]) => signature.test(start))?.[1] ?? (isTar ? 'tar' : 'text');
  if (typeof found === 'string') return found;
  throw new DataError(`This is ${found[0]}, which barhaul does not read. ${found[1]}`);
}

/** Names what is often saved by mistake in place of the data. */
export function checkIsData(text: string): void {
  const start = text.slice(0, 2000).trimStart();
  if (/^<(!doctype|!--|\?xml|html|head|body|script|meta|div|table)\b|^<!--/i.test(start)) {
    throw new DataError(
      'This is a web page (HTML or XML), not data: probably a sign-in or error page. Download the file itself again.',
    );
  }
  if (start.startsWith('version https://git-lfs')) {
    throw new DataError('This is a Git LFS pointer, not the data. Fetch the file with git lfs pull.');
  }
}
