import { unescape } from 'node:querystring';
import { DataError, ServiceError } from '../../../runtime/errors.js';
import { type OpenReply, openUrl } from '../../../runtime/http/request.js';
import { isTransientStatus, retryAfterMs, TransientError, withRetries } from '../../../runtime/retry.js';
import { symbolInPath } from '../detect/file-name.js';
import { baseName } from '../detect/path-facts.js';
import { ASSUMED_SIZE, missingFile, pathStep, type RemoteLocation } from '../location.js';
import type { SourceFile } from '../source-file.js';
import { kindOfName } from '../stray-files.js';
import { HOW_TO_SHARE, sheetCsvUrl } from './google-sheets.js';
import { publicUrl } from './public-url.js';
import type { Patience } from './settings.js';
import type { Origin } from './transfer.js';
import { versionOfReply, wholeSize } from './validators.js';

type WebLocation = Extract<RemoteLocation, { service: 'web' }>;

/** Ranges and lengths are of no use on a body that the server packs anew for each request. */
const AS_STORED = { 'accept-encoding': 'identity' };

/** The file behind an http(s) link or a link to a Google Sheet, from its headers alone. */
export async function listWeb(link: URL, patience: Patience): Promise<SourceFile> {
  const sheet = sheetCsvUrl(link);
  const url = sheet ?? link;
  const location: WebLocation = { kind: 'remote', service: 'web', url: url.href, isSheet: !!sheet };
  const address = publicUrl(url);
  try {
    const reply = await withRetries(() => askForHeaders(location, patience), patience);
    const fileName = fileNameOf(link, reply);
    // Symbols are read from the end of an id.
    const id =
      baseName(address) === fileName ? address : `${address}${address.includes('#') ? '' : '#'}/${fileName}`;
    return { id, name: id, size: wholeSize(reply) || ASSUMED_SIZE, version: versionOfReply(reply), location };
  } catch (error) {
    if (error instanceof DataError) return missingFile(address, error.message);
    throw error;
  }
}

export function webOrigin({ url, isSheet }: WebLocation, patience: Patience): Origin {
  return {
    async get(headers) {
      const reply = await openUrl(url, { ...patience, headers: { ...AS_STORED, ...headers } });
      const isBytes = reply.status === 200 || reply.status === 206 || (reply.status === 416 && headers.range);
      if (isBytes && !(isSheet && isPage(reply))) return reply;
      reply.discard();
      throw refusal(reply, isSheet);
    },
  };
}

async function askForHeaders(location: WebLocation, patience: Patience): Promise<OpenReply> {
  const head = await openUrl(location.url, { ...patience, method: 'HEAD', headers: AS_STORED }).catch(
    (error: unknown) => (error instanceof TransientError ? undefined : Promise.reject(error)),
  );
  head?.discard();
  if (head?.status === 200 && !isPage(head)) return head;
  if (head?.headers['retry-after'] && isTransientStatus(head.status)) throw refusal(head, location.isSheet);
  // Servers refuse HEAD in every way there is, and a signed link is good for GET only.
  const reply = await webOrigin(location, patience).get({ range: 'bytes=0-0' });
  reply.discard();
  return reply;
}

function isPage({ headers }: OpenReply): boolean {
  return /html/i.test(headers['content-type'] ?? '');
}

function refusal({ status, headers, url }: OpenReply, isSheet: boolean): Error {
  if (isTransientStatus(status))
    return new TransientError(`${url.host} answered ${status}`, retryAfterMs(headers));
  const isRefused = [401, 403, 407].includes(status);
  if (isSheet) {
    return isRefused || status < 300
      ? new ServiceError(
          `This sheet is private. ${HOW_TO_SHARE} Or give gdrive://ID, to use Google credentials.`,
        )
      : new DataError(`Google has no such sheet or tab (${status}). Open the tab and copy its link again.`);
  }
  if (isRefused)
    return new ServiceError(
      `The server refused access (${status}). Check the link's password or token; a signed link may have expired.`,
    );
  const answer = status === 404 || status === 410 ? 'has no such file' : 'did not send the file';
  return new DataError(`The server ${answer} (${status}). Check the link.`);
}

/** The server's name for the file, unless only the link's own tells the symbol. */
function fileNameOf(link: URL, { headers, url }: OpenReply): string {
  const [asked, reached] = [link, url].map(({ pathname }) => pathStep(unescape(baseName(pathname))));
  const given = dispositionName(headers['content-disposition']);
  const names = [
    ...(given ? [pathStep(given)] : []),
    ...[asked, reached].filter((name) => kindOfName(name) !== 'unknown'),
  ];
  const name = names.find((each) => symbolInPath(each, {})) ?? names.at(0);
  // Without an extension, the end of a link is as likely a route (/v1/CSV) as a symbol.
  return name ?? (symbolInPath(asked, {}) ? 'download' : asked);
}

function dispositionName(header = ''): string | undefined {
  const encoded = /filename\*\s*=\s*"?[\w-]+'[\w-]*'([^;"]+)/i.exec(header)?.[1];
  const [, inQuotes, bare] = /filename\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]+))/i.exec(header) ?? [];
  const name = encoded ?? inQuotes?.replace(/\\(["\\])/g, '$1') ?? bare;
  return name ? unescape(name).trim() : undefined;
}
