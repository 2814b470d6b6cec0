import { isoInstant, startOfDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { DataError, ServiceError } from '../../runtime/errors.js';

/** No more calls go to one endpoint, or to any. Every call held back throws the same object: report it once. */
export class CallsEnded extends ServiceError {
  constructor(
    message: string,
    readonly scope: 'run' | 'endpoint',
  ) {
    super(message);
  }
}

/** EODHD will take calls again at the instant `until`. */
export class CallsPaused extends CallsEnded {
  constructor(
    message: string,
    readonly until: number,
  ) {
    super(message, 'run');
  }
}

/** This process's token or proxy settings are wrong. */
export class CallerRefused extends CallsEnded {
  constructor(message: string) {
    super(message, 'run');
  }
}

/** A 403: the plan lacks an endpoint, or only this symbol on it. */
export class Forbidden extends CallsEnded {
  constructor(
    private readonly endpoint: string,
    private readonly answer: string,
  ) {
    super(
      `Your EODHD plan does not include ${endpoint} (${answer}). Check the plan at eodhd.com.`,
      'endpoint',
    );
  }

  get namesAFeed(): boolean {
    return /data feed|only eod data/i.test(this.answer);
  }

  /** The error once other symbols have been served. */
  ofOneSymbol(): DataError {
    return new DataError(
      `EODHD refuses ${this.endpoint} for this symbol (${this.answer}), but not for others. Check whether your plan at eodhd.com covers it.`,
    );
  }
}

/** EODHD says that it does not know the symbol, and charges for saying so. */
export class UnknownSymbol extends DataError {}

export class SpanTooLong extends DataError {}

/** The error for a status that another attempt would not change. */
export function refusal(status: number, said: string, endpoint: string, isAddressRight: boolean): Error {
  const answer = said ? `${status} "${said}"` : String(status);
  switch (status) {
    case 401:
      return new CallerRefused(
        `EODHD refused the token (${answer}). Check EODHD_API_TOKEN; the demo token covers no index.`,
      );
    case 402: {
      const resetsAt = startOfDay(Date.now()) + DAY_MS;
      return new CallsPaused(
        `The daily EODHD quota is spent (402). It resets at ${isoInstant(resetsAt)} (00:00 GMT). ` +
          'Finished work is kept; run the command again then.',
        resetsAt,
      );
    }
    case 403:
      return new Forbidden(endpoint, answer);
    case 404:
      // A wrong address gives 404 too, but says nothing of symbols.
      return isAddressRight || /ticker|symbol/i.test(said)
        ? new UnknownSymbol(`EODHD does not know this symbol (${answer}). Check its spelling.`)
        : new DataError(
            `EODHD does not know this symbol (${answer}). Check its spelling, and EODHD_BASE_URL.`,
          );
    case 407:
      return new CallerRefused('The proxy wants a user and a password (407). Put them in HTTPS_PROXY.');
    default:
      return new (status === 422 && /period|length/i.test(said) ? SpanTooLong : DataError)(
        `EODHD answered ${answer} instead of data.`,
      );
  }
}
