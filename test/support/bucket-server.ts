import { gunzipSync } from 'node:zlib';
import { googleError, json, md5, pageOf, startServer } from './file-server.js';

export const isMedia = ({ query }) => query.alt === 'media';
export const isObjectList = ({ path }) => path.endsWith('/o');

/**
 * The part of Cloud Storage's JSON API that reads, for one bucket: gs://bucket. Give a command `server.env`.
 * `put(name, body, metadata)` adds or replaces an object, and `objects` is a Map of them.
 */
export async function startBucket(initial = {}, { pageSize = 1000 } = {}) {
  const objects = new Map();
  let generation = 1_700_000_000_000_000;
  const put = (name, content, metadata = {}) => {
    const body = Buffer.from(content);
    const facts = {
      name,
      size: `${body.length}`,
      generation: `${++generation}`,
      md5Hash: md5(body, 'base64'),
    };
    objects.set(name, { body, metadata: { ...facts, ...metadata } });
  };
  for (const [name, body] of Object.entries(initial)) put(name, body);

  function list({ prefix = '', delimiter, ...query }) {
    const names = [...objects.keys()]
      .filter((name) => name.startsWith(prefix) && !(delimiter && name.includes(delimiter, prefix.length)))
      .sort();
    const { items, nextPageToken } = pageOf(
      names.map((name) => objects.get(name).metadata),
      query,
      pageSize,
    );
    return json({ kind: 'storage#objects', nextPageToken, ...(items.length > 0 && { items }) });
  }

  const server = await startServer((call) => {
    const match = /^\/storage\/v1\/b\/bucket\/o(?:\/(.+))?$/.exec(call.path);
    if (match && !match[1]) return list(call.query);
    const { body, metadata } = (match && objects.get(decodeURIComponent(match[1]))) ?? {};
    if (!body || (call.query.generation ?? metadata.generation) !== metadata.generation)
      return googleError(404, 'notFound');
    if (!isMedia(call)) return json(metadata);
    if (metadata.contentEncoding !== 'gzip') return { body, ranges: true };
    return /gzip/.test(call.headers['accept-encoding'])
      ? { body, ranges: true, headers: { 'content-encoding': 'gzip' } }
      : { body: gunzipSync(body), framing: 'chunked' };
  });
  const downloads = () => server.calls.filter(isMedia);
  return { ...server, objects, put, downloads, env: { STORAGE_EMULATOR_HOST: server.url } };
}
