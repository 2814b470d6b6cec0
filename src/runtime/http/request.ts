import { unescape } from 'node:querystring';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { type Dispatcher, request } from 'undici';
import { SECOND_MS } from '../durations.js';
import { BarhaulError, codeOf, DataError, messageOf, ServiceError } from '../errors.js';
import { TransientError } from '../retry.js';
import { withCommas } from '../text.js';
import { dispatcherFor } from './dispatcher.js';

export interface RequestOptions {
  /** The longest silence: while connecting, before the headers, and between parts of the body. */
  timeoutMs: number;
  method?: 'GET' | 'HEAD';
  headers?: Record<string, string>;
  /** Headers that no redirect takes to another server. */
  credentials?: Record<string, string>;
  signal?: AbortSignal;
}

export interface Reply<Body> {
  status: number;
  /** By lower-case name. */
  headers: Record<string, string | undefined>;
  body: Body;
}

export interface OpenReply extends Reply<AsyncIterable<Buffer>> {
  /** Where the redirects ended. */
  url: URL;
  /** Frees the connection of a body that will not be read. */
  discard(): void;
}

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const CREDENTIAL_HEADERS = ['authorization', 'x-goog-api-key'];
const MOST_REDIRECTS = 10;
/** A reply that trickles is never silent for long, so a whole download gets this many time-outs. */
const TIMEOUTS_PER_DOWNLOAD = 10;

/** One request, following redirects, whatever its status. A broken connection or body throws a TransientError. */
export async function openUrl(address: string | URL, options: RequestOptions): Promise<OpenReply> {
  let url = new URL(address);
  const headers: Record<string, string> = {
    'user-agent': 'barhaul',
    ...basicAuth(url),
    ...options.headers,
    ...options.credentials,
  };
  const credentials = [...CREDENTIAL_HEADERS, ...Object.keys(options.credentials ?? {})];
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const reply = await get(url, { ...options, headers });
    const { location } = reply.headers;
    if (!REDIRECTS.has(reply.status) || !location) return reply;
    reply.discard();
    const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    if (!next || (next.protocol !== 'https:' && next.protocol !== url.protocol)) {
      throw new ServiceError(`${url.host} redirected to an address that is unusable or not encrypted.`);
    }
    if (next.origin !== url.origin) for (const name of credentials) delete headers[name];
    url = next;
  }
  throw new ServiceError(`${url.host} redirected more than ${MOST_REDIRECTS} times. Check the address.`);
}

/** As openUrl, with the whole body in memory. */
export async function download(
  address: string | URL,
  options: RequestOptions & { maxBytes: number },
): Promise<Reply<Buffer>> {
  const { host } = new URL(address);
  const deadline = performance.now() + options.timeoutMs * TIMEOUTS_PER_DOWNLOAD;
  const tooLarge = (): Error =>
    new DataError(
      `${host} sent more than the ${withCommas(options.maxBytes)} bytes that such a reply may have.`,
    );
  const { status, headers, body } = await openUrl(address, {
    ...options,
    headers: { 'accept-encoding': 'gzip', ...options.headers },
  });
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    if ((size += chunk.length) > options.maxBytes) throw tooLarge();
    if (performance.now() > deadline) throw new TransientError(`${host} sent its reply too slowly`);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  if (size === 0 || !/gzip/i.test(headers['content-encoding'] ?? '')) return { status, headers, body: bytes };
  try {
    return { status, headers, body: await promisify(gunzip)(bytes, { maxOutputLength: options.maxBytes }) };
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    throw new TransientError(`the compressed reply from ${host} was cut off or damaged`);
  }
}

async function get(url: URL, options: RequestOptions): Promise<OpenReply> {
  const explain = (error: unknown): never => {
    throw options.signal?.aborted ? error : networkError(error, url.host, options.timeoutMs);
  };
  async function* chunks(body: Dispatcher.ResponseData['body']): AsyncGenerator<Buffer> {
    try {
      yield* body;
    } catch (error) {
      explain(error);
    }
  }
  const dispatcher = dispatcherFor(url, options.timeoutMs);
  const { method = 'GET', headers, signal } = options;
  const reply = await request(url, { dispatcher, method, headers, signal }).catch(explain);
  // An error that comes before the body is read is thrown by the read.
  reply.body.on('error', () => undefined);
  return {
    url,
    status: reply.statusCode,
    headers: Object.fromEntries(
      Object.entries(reply.headers).map(([name, value]) => [name, [value].flat()[0]]),
    ),
    body: chunks(reply.body),
    discard: () => void reply.body.destroy(),
  };
}

function basicAuth({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { authorization: `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}` };
}

function networkError(error: unknown, host: string, timeoutMs: number): Error {
  if (error instanceof BarhaulError) return error;
  const code = codeOf(error) ?? '';
  if (/^UND_ERR_.*TIMEOUT$/.test(code))
    return new TransientError(`${host} was silent for ${timeoutMs / SECOND_MS} s`);
  if (/CERT|SIGNATURE/.test(code)) {
    const remedy = "If your network inspects TLS, name its authority's certificate in NODE_EXTRA_CA_CERTS.";
    return new ServiceError(`The certificate of ${host} is not trusted (${messageOf(error)}). ${remedy}`);
  }
  return new TransientError(`the connection to ${host} failed (${messageOf(error).trim()})`);
}
