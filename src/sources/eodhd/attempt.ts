import { DataError } from '../../runtime/errors.js';
import { download } from '../../runtime/http/request.js';
import { SHORTEST_SECRET } from '../../runtime/redact.js';
import { isTransientStatus, retryAfterMs, TransientError } from '../../runtime/retry.js';
import type { EodhdSettings } from './settings.js';

/** One request, as the client hands it to a worker task. */
export interface EodhdCall extends Pick<EodhdSettings, 'baseUrl' | 'token' | 'timeoutMs'> {
  /** Such as ['fundamentals', 'M&M.NSE']. */
  path: string[];
  query?: Record<string, string>;
  /** The instant at which its turn lapses. */
  sendBy?: number;
  /** The BroadcastChannel to tell once a whole reply is here, and only its storing is left. */
  arrivalChannel?: string;
}

/** What became of one attempt. Plain data, because it crosses to the main thread, which decides what follows. */
export type Outcome<T> =
  | { kind: 'done'; value: T }
  | { kind: 'late' }
  | { kind: 'transient'; reason: string; status?: number; retryAfterMs?: number }
  | { kind: 'refused'; status: number; said: string };

/** The largest reply known, 120 days of minute bars, is about 10 MB. */
const MOST_BYTES = 128 * 2 ** 20;
const LONGEST_EXCERPT = 200;

/** For worker tasks: makes the request once, and gives a complete JSON reply to `use`. */
export async function attemptCall<T>(
  call: EodhdCall,
  use: (reply: unknown) => Promise<T>,
): Promise<Outcome<T>> {
  if (call.sendBy !== undefined && Date.now() > call.sendBy) return { kind: 'late' };
  const outcome = await fetchJson(call);
  if (outcome.kind !== 'done') return outcome;
  if (call.arrivalChannel) {
    const channel = new BroadcastChannel(call.arrivalChannel);
    channel.postMessage(null);
    channel.close();
  }
  return { kind: 'done', value: await use(outcome.value) };
}

async function fetchJson({ baseUrl, token, timeoutMs, path, query }: EodhdCall): Promise<Outcome<unknown>> {
  const search = new URLSearchParams({ ...query, fmt: 'json', api_token: token });
  const url = `${baseUrl}/${path.map(encodeURIComponent).join('/')}?${search}`;
  try {
    const { status, headers, body } = await download(url, { timeoutMs, maxBytes: MOST_BYTES });
    const text = withoutToken(new TextDecoder().decode(body), token).trim();
    if (isTransientStatus(status)) {
      return {
        kind: 'transient',
        reason: `EODHD answered ${status}`,
        status,
        retryAfterMs: retryAfterMs(headers),
      };
    }
    if (status !== 200) return { kind: 'refused', status, said: excerpt(text) };
    if (text === 'Unauthenticated') return { kind: 'refused', status: 401, said: text };
    return { kind: 'done', value: parseJson(text) };
  } catch (error) {
    if (error instanceof TransientError) return { kind: 'transient', reason: error.message };
    throw error;
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // Where a reply states no length, only its syntax shows that it ended early.
    if (/^[{[]/.test(text)) throw new TransientError("EODHD's reply was cut off or damaged");
    const found = text
      ? `${text.startsWith('<') ? 'a web page' : 'text'} ("${excerpt(text)}")`
      : 'an empty reply';
    throw new DataError(
      `EODHD sent ${found} instead of JSON. Try again later; if it lasts, check EODHD_BASE_URL and any proxy.`,
    );
  }
}

/** Servers and proxies echo the URL. The token goes before anything is shortened, reported or stored. */
function withoutToken(text: string, token: string): string {
  if (token.length < SHORTEST_SECRET) return text;
  const asSent = new URLSearchParams({ '': token }).toString().slice(1);
  return text.replaceAll(token, '***').replaceAll(asSent, '***');
}

function excerpt(text: string): string {
  const plain = text
    .slice(0, 20 * LONGEST_EXCERPT)
    .replace(/(<[^<>]*>|\s)+/g, ' ')
    .trim();
  return plain.length > LONGEST_EXCERPT ? `${plain.slice(0, LONGEST_EXCERPT)}...` : plain;
}
