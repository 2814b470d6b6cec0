import { SECOND_MS } from '../../../runtime/durations.js';
import {
  BarhaulError,
  codeOf,
  DataError,
  messageOf,
  ServiceError,
  UsageError,
} from '../../../runtime/errors.js';
import type { OpenReply } from '../../../runtime/http/request.js';
import { entryOf } from '../../../runtime/lists.js';
import { isTransientStatus, retryAfterMs, TransientError, withRetries } from '../../../runtime/retry.js';
import { quoted } from '../../../runtime/text.js';
import { type Patience, storageEndpoint } from './settings.js';

export type GoogleService = 'Cloud Storage' | 'Google Drive';

interface Credentials {
  getRequestHeaders(): Promise<Headers>;
  /** A service account's address. */
  email?: string;
}

/** What Google said, from a client's error or from a reply. */
export interface Refusal {
  status: number;
  reason?: string;
  message?: string;
  retryAfterMs?: number;
}

const SCOPES = {
  'Cloud Storage': 'https://www.googleapis.com/auth/devstorage.read_only',
  'Google Drive': 'https://www.googleapis.com/auth/drive.readonly',
};
const RATE_LIMIT = /^(user)?RateLimitExceeded$/i;
/** Drive's reasons for a 403 that concerns one file, not the account. */
const FILE_REFUSED = /^(cannot(Download|Export)|fileNot(Download|Export)able|exportSizeLimit|downloadQuota)/;
const HOW_TO_SIGN_IN =
  "Set GOOGLE_APPLICATION_CREDENTIALS to a service account's key file, or run gcloud auth application-default login.";

/** This thread's access to one of Google's services: its credentials, and what its failures mean. */
export class GoogleAccess {
  private static readonly known = new Map<string, GoogleAccess>();
  private search?: Promise<Credentials | undefined>;
  private credentials?: Credentials;

  private constructor(private readonly service: GoogleService) {}

  static to(service: GoogleService): GoogleAccess {
    const key = `${service} ${process.env.GOOGLE_APPLICATION_CREDENTIALS}`;
    return entryOf(this.known, key, () => new GoogleAccess(service));
  }

  /** Who must be given access. */
  get account(): string {
    return this.credentials?.email ?? 'the account that barhaul signs in with';
  }

  /** Empty without credentials, which is enough for what is public. Tokens are renewed as they expire. */
  async headers(patience: Patience): Promise<Record<string, string>> {
    if (this.service === 'Cloud Storage' && storageEndpoint().isEmulator) return {};
    const credentials = (this.credentials = await (this.search ??= findCredentials(SCOPES[this.service])));
    const apiKey = process.env.GOOGLE_API_KEY;
    if (!credentials) return apiKey && this.service === 'Google Drive' ? { 'x-goog-api-key': apiKey } : {};
    try {
      return Object.fromEntries(
        await withinTime(credentials.getRequestHeaders(), "Google's sign-in", patience),
      );
    } catch (error) {
      if (error instanceof BarhaulError || patience.signal?.aborted) throw error;
      const { status } = error as { status?: number };
      if (status ? isTransientStatus(status) : /^E[A-Z_]+$/.test(codeOf(error) ?? ''))
        throw new TransientError(`Google's sign-in failed (${status ?? codeOf(error)})`);
      throw new ServiceError(
        `The Google credentials were refused: ${quoted(messageOf(error))}. ${HOW_TO_SIGN_IN}`,
      );
    }
  }

  /** Asks for JSON through a client whose own retries are off. */
  call<T>(
    request: (headers: Record<string, string>) => Promise<T>,
    refusalOf: (error: unknown) => Refusal | undefined,
    patience: Patience,
  ): Promise<T> {
    return withRetries(async () => {
      const headers = await this.headers(patience);
      try {
        const body = await withinTime(request(headers), this.service, patience);
        if (typeof body === 'object' && body !== null) return body;
        // The clients hand over JSON that was cut off as text, which would pass for an empty listing.
        throw new TransientError('the listing was cut off, or is not JSON');
      } catch (error) {
        if (error instanceof BarhaulError || patience.signal?.aborted) throw error;
        const refusal = refusalOf(error);
        if (refusal && refusal.status >= 300) throw this.explain(refusal);
        throw new TransientError(
          `the connection to ${this.service} failed (${codeOf(error) ?? messageOf(error)})`,
        );
      }
    }, patience);
  }

  explain({ status, reason = '', message, retryAfterMs }: Refusal): Error {
    const answer = `${this.service} answered ${`${status} ${reason}`.trim()}`;
    if (isTransientStatus(status) || RATE_LIMIT.test(reason)) return new TransientError(answer, retryAfterMs);
    if (status === 404 || status === 410)
      return new MissingError(
        `The file was deleted or replaced before it could be read (${answer}). Run the command again.`,
      );
    const said = message ? `${answer}: ${message.slice(0, 300).replace(/\.$/, '')}.` : `${answer}.`;
    if (FILE_REFUSED.test(reason)) return new DataError(`${said} Download the file by other means.`);
    if (status !== 401 && status !== 403) return new ServiceError(said);
    if (/limit|quota/i.test(reason)) return new ServiceError(`${said} Run the command again later.`);
    if (!this.credentials)
      return new ServiceError(`${said} No Google credentials were found. ${HOW_TO_SIGN_IN}`);
    return new ServiceError(
      `${said} ${status === 401 ? HOW_TO_SIGN_IN : `Give ${this.account} read access.`}`,
    );
  }
}

class MissingError extends DataError {}

/** Turns Google's 404 into undefined. */
export function unlessMissing<T>(call: Promise<T>): Promise<T | undefined> {
  return call.catch((error: unknown) => (error instanceof MissingError ? undefined : Promise.reject(error)));
}

/** `body` is the JSON of an error reply. */
export function refusalIn(status: number, headers: OpenReply['headers'], body: unknown): Refusal {
  const { error } = (body ?? {}) as { error?: { message?: string; errors?: { reason?: string }[] } };
  return {
    status,
    reason: error?.errors?.[0]?.reason,
    message: error?.message,
    retryAfterMs: retryAfterMs(headers),
  };
}

async function findCredentials(scope: string): Promise<Credentials | undefined> {
  const { auth } = await import('@googleapis/drive');
  try {
    // Reading needs no project, and naming one saves a search for it.
    const client = await new auth.GoogleAuth({ scopes: [scope], projectId: 'unused' }).getClient();
    // On Google's own machines the library overlooks this setting.
    const isUnwanted = client instanceof auth.Compute && process.env.METADATA_SERVER_DETECTION === 'none';
    return isUnwanted ? undefined : client;
  } catch (error) {
    if (messageOf(error).includes('Could not load the default credentials')) return undefined;
    // The library's message may quote the file, and the setting may hold the key itself by mistake.
    const cause = codeOf(error) === 'ENOENT' ? 'does not exist' : 'cannot be read as JSON credentials';
    throw new UsageError(`The file of Google credentials ${cause}. ${HOW_TO_SIGN_IN}`);
  }
}

/** Google's clients can wait for ever on a reply that stops half-way, and not all of them take a signal. */
function withinTime<T>(work: Promise<T>, who: string, { timeoutMs, signal }: Patience): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(new Error('Stopped.'));
    const timer = setTimeout(
      () => reject(new TransientError(`${who} did not answer within ${timeoutMs / SECOND_MS} s`)),
      timeoutMs,
    );
    if (signal?.aborted) stop();
    signal?.addEventListener('abort', stop);
    void work.then(resolve, reject).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
    });
  });
}
