import type { Reply } from '../../../runtime/http/request.js';

type Head = Pick<Reply<unknown>, 'status' | 'headers'>;

/** Last-Modified counts whole seconds, and many servers make their ETag from it. */
const CLOCK_TICK_MS = 2000;

/** The size of the whole file, also from a reply that holds a part of it. */
export function wholeSize({ status, headers }: Head): number | undefined {
  const text = status === 206 ? headers['content-range']?.split('/')[1] : headers['content-length'];
  return /^\d+$/.test(text ?? '') ? Number(text) : undefined;
}

/** Undefined if the reply has no validator, or one that a write in the same instant might not change. */
export function versionOfReply(reply: Head): string | undefined {
  const { etag, date, 'last-modified': modified } = reply.headers;
  const age = (date ? Date.parse(date) : Date.now()) - Date.parse(modified ?? '');
  if (age < CLOCK_TICK_MS) return undefined;
  return etag
    ? `${etag} ${modified ?? ''}`.trim()
    : modified && `${modified} ${wholeSize(reply) ?? ''}`.trim();
}

/** The value for If-Range, which a weak validator may not be. */
export function rangeValidator(reply: Head): string | undefined {
  const { etag, 'last-modified': modified } = reply.headers;
  if (!versionOfReply(reply) || etag?.startsWith('W/')) return undefined;
  return etag ?? modified;
}

export function isGzipEncoded({ headers }: Head): boolean {
  return /gzip/i.test(headers['content-encoding'] ?? '');
}
