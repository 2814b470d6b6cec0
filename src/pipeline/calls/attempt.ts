import { DataError } from '../../runtime/errors.js';
import { download } from '../../runtime/http/request.js';
import { SHORTEST_SECRET } from '../../runtime/redact.js';
import { isTransientStatus, retryAfterMs, TransientError } from '../../runtime/retry.js';
import { baseUrlSetting, type VendorAccess } from '../../sources/feeds/settings.js';
import type { Vendor, VendorRefusal, VendorRequest } from '../../sources/feeds/vendor.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';

/** One request, as the client hands it to a worker task. */
export interface Call extends VendorAccess, VendorRequest {
  /** The vendor's id. */
  vendor: string;
  timeoutMs: number;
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
  | { kind: 'refused'; status: number; said: string; refusal?: VendorRefusal };

/** The largest reply known, 120 days of minute bars, is about 10 MB. */
const MOST_BYTES = 128 * 2 ** 20;
const LONGEST_EXCERPT = 200;

/** For worker tasks: makes the request once, and gives a complete JSON reply to `use`. */
export async function attemptCall<T>(call: Call, use: (reply: unknown) => Promise<T>): Promise<Outcome<T>> {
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

async function fetchJson(call: Call): Promise<Outcome<unknown>> {
  const { baseUrl, keys, timeoutMs, path } = call;
  const vendor = vendorWithId(call.vendor);
  const { query, headers: credentials } = vendor.authorize(keys);
  const url = `${baseUrl}/${path.map(encodeURIComponent).join('/')}?${new URLSearchParams({ ...call.query, ...query })}`;
  try {
    const options = { timeoutMs, headers: call.headers, credentials, maxBytes: MOST_BYTES };
    const { status, headers, body } = await download(url, options);
    const text = Object.values(keys).reduce(withoutKey, new TextDecoder().decode(body)).trim();
    if (isTransientStatus(status)) {
      const reason = `${vendor.name} answered ${status}`;
      return { kind: 'transient', reason, status, retryAfterMs: retryAfterMs(headers) };
    }
    const refusal = vendor.refusalOf(status, status === 200 ? text : excerpt(text), Date.now());
    if (refusal || status !== 200) return { kind: 'refused', status, said: excerpt(text), refusal };
    return { kind: 'done', value: parseJson(vendor, text) };
  } catch (error) {
    if (error instanceof TransientError) return { kind: 'transient', reason: error.message };
    throw error;
  }
}

function parseJson(vendor: Vendor, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // Where a reply states no length, only its syntax shows that it ended early.
    if (/^[{[]/.test(text)) throw new TransientError(`${vendor.name}'s reply was cut off or damaged`);
    const found = text
      ? `${text.startsWith('<') ? 'a web page' : 'text'} ("${excerpt(text)}")`
      : 'an empty reply';
    throw new DataError(
      `${vendor.name} sent ${found} instead of JSON. Try again later; if it lasts, check ${baseUrlSetting(vendor)} and any proxy.`,
    );
  }
}

/** Servers and proxies echo the URL. A key goes before anything is shortened, reported or stored. */
function withoutKey(text: string, key: string): string {
  if (key.length < SHORTEST_SECRET) return text;
  const asSent = new URLSearchParams({ '': key }).toString().slice(1);
  return text.replaceAll(key, '***').replaceAll(asSent, '***');
}

function excerpt(text: string): string {
  const plain = text
    .slice(0, 20 * LONGEST_EXCERPT)
    .replace(/(<[^<>]*>|\s)+/g, ' ')
    .trim();
  return plain.length > LONGEST_EXCERPT ? `${plain.slice(0, LONGEST_EXCERPT)}...` : plain;
}
