import { DataError, ServiceError } from '../../../runtime/errors.js';
import { gunzipped } from '../containers/gzip.js';
import type { Input } from '../containers/input.js';
import { type Content, ContentHasher } from '../content-hash.js';
import type { RemoteLocation } from '../location.js';
import type { Fetched, SourceFile } from '../source-file.js';
import { driveOrigin, storageOrigin } from './google-origins.js';
import { type Patience, remotePatience } from './settings.js';
import { changedMidWay, type Origin, Transfer } from './transfer.js';
import { isGzipEncoded, versionOfReply } from './validators.js';
import { webOrigin } from './web.js';

/** Streams a remote file to `use`, and fails unless every byte of one version of it arrived. */
export async function withRemote<T>(
  file: SourceFile,
  location: RemoteLocation,
  use: (input: Input) => Promise<T>,
  onFetched?: (fetched: Fetched) => void,
): Promise<T> {
  const patience = remotePatience();
  const origin = originOf(location, patience);
  const names = { name: file.name, path: file.id };
  let content: Content | undefined;

  async function* open(): AsyncGenerator<Buffer> {
    const transfer = new Transfer(origin, patience);
    const hasher = new ContentHasher(file.earlierSize);
    try {
      for await (const chunk of await decoded(transfer, names)) {
        hasher.add(chunk);
        yield chunk;
      }
    } finally {
      await transfer.close();
    }
    const earlier = content;
    content = hasher.finish();
    // A file whose rows prove its layout wrong is read a second time.
    if (earlier && earlier.hash !== content.hash) throw changedMidWay();
    // A cache may answer the listing and the download with different versions.
    const version = location.service === 'web' ? versionOfReply(transfer.whole!) : file.version;
    onFetched?.({ ...content, version });
  }

  try {
    const result = await use({ ...names, open });
    // The checks are at the end, which a reader may have had no need to reach.
    if (!content) for (const chunks = open(); !(await chunks.next()).done;);
    return result;
  } catch (error) {
    throw error instanceof ServiceError ? new ServiceError(`${file.name}: ${error.message}`) : error;
  }
}

function originOf(location: RemoteLocation, patience: Patience): Origin {
  if (location.service === 'none') throw new DataError(location.reason);
  if (location.service === 'web') return webOrigin(location, patience);
  return location.service === 'drive' ? driveOrigin(location, patience) : storageOrigin(location, patience);
}

/** Undoes Content-Encoding, so that content is hashed alike however it travelled. */
async function decoded(transfer: Transfer, names: Omit<Input, 'open'>): Promise<AsyncIterable<Buffer>> {
  const first = await transfer.next();
  const encoding = /\b(br|deflate|zstd|compress)\b/i.exec(transfer.whole!.headers['content-encoding'] ?? '');
  if (encoding)
    throw new DataError(
      `The server packed the file with ${encoding[0]}, unasked. Download and unpack it first.`,
    );
  async function* open(): AsyncGenerator<Buffer> {
    for (let chunk = first; chunk; chunk = await transfer.next()) yield chunk;
  }
  return isGzipEncoded(transfer.whole!) ? gunzipped({ ...names, open }).open() : open();
}
