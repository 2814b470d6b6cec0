import { type OpenReply, openUrl } from '../../../runtime/http/request.js';
import type { RemoteLocation } from '../location.js';
import { parseJsonRecord } from '../parse/json-record.js';
import { GoogleAccess, type GoogleService, refusalIn } from './google-access.js';
import { driveEndpoint, type Patience, storageEndpoint } from './settings.js';
import type { Origin } from './transfer.js';

const LONGEST_ERROR_BYTES = 1 << 16;

export function storageOrigin(
  { bucket, object, generation, stored }: Extract<RemoteLocation, { service: 'storage' }>,
  patience: Patience,
): Origin {
  const url = new URL(
    `/storage/v1/b/${bucket}/o/${encodeURIComponent(object)}?alt=media`,
    storageEndpoint().root,
  );
  if (generation) url.searchParams.set('generation', generation);
  // Without this an object stored with Content-Encoding: gzip is unpacked on the way, and ranges are ignored.
  const own = { 'accept-encoding': stored.isGzipEncoded ? 'gzip' : 'identity' };
  return { stored, isPinned: generation !== undefined, get: getter('Cloud Storage', url, own, patience) };
}

export function driveOrigin(
  { fileId, resourceKey, isSheet, stored }: Extract<RemoteLocation, { service: 'drive' }>,
  patience: Patience,
): Origin {
  const what = isSheet ? '/export?mimeType=text%2Fcsv' : '?alt=media&supportsAllDrives=true';
  const url = new URL(`/drive/v3/files/${encodeURIComponent(fileId)}${what}`, driveEndpoint());
  const own = { 'accept-encoding': 'identity', ...resourceKeyHeader(fileId, resourceKey) };
  return { stored, isPinned: stored.md5 !== undefined, get: getter('Google Drive', url, own, patience) };
}

/** Some older files that are shared by link open only with the key in that link. */
export function resourceKeyHeader(fileId: string, resourceKey?: string | null): Record<string, string> {
  return resourceKey ? { 'x-goog-drive-resource-keys': `${fileId}/${resourceKey}` } : {};
}

function getter(
  service: GoogleService,
  url: URL,
  own: Record<string, string>,
  patience: Patience,
): Origin['get'] {
  const access = GoogleAccess.to(service);
  return async (range) => {
    const headers = { ...(await access.headers(patience)), ...own, ...range };
    const reply = await openUrl(url, { ...patience, headers });
    const { status } = reply;
    if (status === 200 || status === 206 || status === 416) return reply;
    throw access.explain(refusalIn(status, reply.headers, await jsonOf(reply)));
  };
}

async function jsonOf({ body }: OpenReply): Promise<unknown> {
  let text = '';
  for await (const chunk of body) if ((text += chunk.toString()).length > LONGEST_ERROR_BYTES) break;
  return parseJsonRecord(text);
}
