import { type FileMetadata, type GetFilesOptions, Storage } from '@google-cloud/storage';
import { UsageError } from '../../../runtime/errors.js';
import type { Run } from '../../../runtime/run.js';
import { ASSUMED_SIZE, missingFile } from '../location.js';
import { pickDataFiles } from '../pick-data-files.js';
import type { SourceFile } from '../source-file.js';
import { GoogleAccess, type Refusal, unlessMissing } from './google-access.js';
import { objectGlob } from './object-glob.js';
import { allPages } from './pages.js';
import { type Patience, storageEndpoint } from './settings.js';

interface Page {
  items?: FileMetadata[];
  nextPageToken?: string;
}

/** The objects that gs://bucket/path names: one object, those under a folder, or those that match a glob. */
export async function listStorage(
  run: Pick<Run, 'info'>,
  source: string,
  patience: Patience,
): Promise<SourceFile[]> {
  const [, name, path = ''] = /^gs:\/\/([a-z0-9][a-z0-9._-]*)(?:\/(.*))?$/is.exec(source) ?? [];
  if (!name) throw new UsageError(`${source} names no bucket. Write it as gs://bucket/folder/*.csv.`);
  const wildcardAt = path.search(/[*?[{]/);
  const isFolder = path === '' || path.endsWith('/');
  // One object needs no right to list the bucket. Brackets may be part of its name.
  const object = isFolder || /[*?]/.test(path) ? undefined : await findObject(name, path, patience);
  if (object) return [fileOf(name, object)];

  const pattern = isFolder ? `${path}**` : wildcardAt < 0 ? `${path}/**` : path;
  const prefix = pattern.slice(0, pattern.search(/[*?[{]/));
  const glob = objectGlob(pattern);
  const isDeep = /\/|\*\*/.test(pattern.slice(prefix.length));
  const objects = await listObjects(name, { prefix, ...(!isDeep && { delimiter: '/' }) }, patience);
  if (!objects) return [missingFile(source, `There is no bucket ${name}. Check its name.`)];
  const folderLength = prefix.lastIndexOf('/') + 1;
  // Names that end in a slash are the markers of folders.
  const matches = objects.filter(
    ({ name = '' }) => glob.test(name) && !/(^|\/)\.|\/$|^$/.test(name.slice(folderLength)),
  );
  if (matches.length === 0) {
    const reason = wildcardAt < 0 ? 'There is no such object or folder.' : 'No object matches this.';
    return [missingFile(source, `${reason} Check the path, in which case matters.`)];
  }
  return pickDataFiles(
    run,
    source,
    matches.map((match) => fileOf(name, match)),
  );
}

function findObject(bucket: string, path: string, patience: Patience): Promise<FileMetadata | undefined> {
  return unlessMissing(
    call(async (storage) => (await storage.bucket(bucket).file(path).getMetadata())[0], patience),
  );
}

/** Undefined if there is no such bucket. */
async function listObjects(
  bucket: string,
  query: GetFilesOptions,
  patience: Patience,
): Promise<FileMetadata[] | undefined> {
  const pages = allPages((place) =>
    call(async (storage) => {
      const [, , page] = await storage.bucket(bucket).getFiles({ ...query, ...place, autoPaginate: false });
      return page as Page;
    }, patience),
  );
  return (await unlessMissing(pages))?.flatMap(({ items }) => items ?? []);
}

function call<T>(request: (storage: Storage) => Promise<T>, patience: Patience): Promise<T> {
  return GoogleAccess.to('Cloud Storage').call(
    (headers) => request(clientWith(headers)),
    refusalOf,
    patience,
  );
}

function clientWith(headers: Record<string, string>): Storage {
  const { root } = storageEndpoint();
  // With the slash this counts as a custom endpoint, for which the client seeks no credentials of its own.
  const storage = new Storage({ apiEndpoint: `${root}/`, retryOptions: { autoRetry: false } });
  // The client would use STORAGE_EMULATOR_HOST as written, without this path.
  storage.baseUrl = `${root}/storage/v1`;
  storage.interceptors.push({
    request: (request) => ({ uri: '', ...request, headers: { ...request.headers, ...headers } }),
  });
  return storage;
}

function refusalOf(error: unknown): Refusal | undefined {
  const { code, errors } = error as { code?: unknown; errors?: { reason?: string; message?: string }[] };
  return typeof code === 'number'
    ? { status: code, reason: errors?.[0]?.reason, message: errors?.[0]?.message }
    : undefined;
}

function fileOf(bucket: string, metadata: FileMetadata): SourceFile {
  const { name: object = '', md5Hash, contentEncoding } = metadata;
  const id = `gs://${bucket}/${object}`;
  const generation = metadata.generation?.toString();
  const size = metadata.size === undefined ? undefined : Number(metadata.size);
  const md5 = md5Hash ? Buffer.from(md5Hash, 'base64').toString('hex') : undefined;
  const stored = { size, md5, isGzipEncoded: contentEncoding === 'gzip' };
  return {
    id,
    name: id,
    size: size ?? ASSUMED_SIZE,
    // The same bytes uploaded again get a new generation, but keep their checksum.
    version: md5 ?? generation,
    location: { kind: 'remote', service: 'storage', bucket, object, generation, stored },
  };
}
