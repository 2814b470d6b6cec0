import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { BarhaulError, codeOf, messageOf, UsageError } from '../../runtime/errors.js';
import { isTransientStatus, retryAfterMs, TransientError, withRetries } from '../../runtime/retry.js';
import { HOW_TO_SHARE, sheetCsvUrl } from '../files/remote/google-sheets.js';
import type { Patience } from '../files/remote/settings.js';
import { type IndexList, parseIndexList } from './index-list-csv.js';

/** Google's sign-in page fits, and so does a list of every index there is. */
const MOST_BYTES = 16 * 2 ** 20;

/** Reads a list of indices from a file, standard input (-), a URL or a link to a Google Sheet. */
export async function readIndexList(source: string, options: Required<Patience>): Promise<IndexList> {
  const link = source.trim().replace(/^docs\.google\.com\//, 'https://$&');
  try {
    const isLink = /^https?:\/\//i.test(link);
    return parseIndexList(isLink ? await readLink(link, options) : await readFile(source, options.signal));
  } catch (error) {
    if (error instanceof BarhaulError) error.message = `${source}: ${error.message}`;
    throw error;
  }
}

async function readFile(path: string, signal: AbortSignal): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of addAbortSignal(signal, path === '-' ? process.stdin : createReadStream(path))) {
      if ((size += (chunk as Buffer).length) > MOST_BYTES) throw new Error('it is far too large for one');
      chunks.push(chunk as Buffer);
    }
  } catch (error) {
    const causes: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a folder' };
    throw new UsageError(
      `Cannot read the index list: ${causes[codeOf(error) ?? ''] ?? messageOf(error)}. ` +
        '--indices takes a CSV file or an https:// link, and --index takes a symbol.',
    );
  }
  return Buffer.concat(chunks);
}

async function readLink(link: string, options: Required<Patience>): Promise<Buffer> {
  if (!URL.canParse(link)) throw new UsageError('This is not a valid link.');
  const sheet = sheetCsvUrl(new URL(link));
  const { download } = await import('../../runtime/http/request.js');
  const { status, headers, body } = await withRetries(async () => {
    const reply = await download(sheet ?? link, { ...options, maxBytes: MOST_BYTES });
    if (!isTransientStatus(reply.status)) return reply;
    throw new TransientError(`the server answered ${reply.status}`, retryAfterMs(reply.headers));
  }, options);
  // Some servers label any file as HTML; Google does not.
  const isPage =
    /^\s*</.test(body.toString('utf8', 0, 1024)) || (sheet && /html/i.test(headers['content-type'] ?? ''));
  if (status === 200 && !isPage) return body;
  throw new UsageError(sheet ? whyNoSheet(status) : whyNoList(status));
}

function whyNoSheet(status: number): string {
  return [400, 404, 410].includes(status)
    ? `Google has no such sheet or tab (${status}). Open the tab and copy its link again. If it is private: ${HOW_TO_SHARE}`
    : `This sheet is private: Google did not send its cells. ${HOW_TO_SHARE}`;
}

function whyNoList(status: number): string {
  const answer = status === 200 ? 'sent a web page' : `answered ${status}`;
  return `The server ${answer} instead of a CSV file. Give a link to the file itself, which opens without signing in.`;
}
