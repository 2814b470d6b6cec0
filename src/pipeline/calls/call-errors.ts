import { DataError, ServiceError } from '../../runtime/errors.js';
import { baseUrlSetting } from '../../sources/feeds/settings.js';
import type { Vendor, VendorRefusal } from '../../sources/feeds/vendor.js';

/** No more calls go to one endpoint, or to any. Every call held back throws the same object: report it once. */
export class CallsEnded extends ServiceError {
  constructor(
    message: string,
    readonly scope: 'run' | 'endpoint',
  ) {
    super(message);
  }
}

/** The vendor will take calls again at the instant `until`. */
export class CallsPaused extends CallsEnded {
  constructor(
    message: string,
    readonly until: number,
  ) {
    super(message, 'run');
  }
}

/** This process's keys or proxy settings are wrong. */
export class CallerRefused extends CallsEnded {
  constructor(message: string) {
    super(message, 'run');
  }
}

/** The plan lacks an endpoint or, unless that `isCertain`, only this symbol on it. */
export class Forbidden extends CallsEnded {
  constructor(
    private readonly vendor: Vendor,
    private readonly endpoint: string,
    private readonly answer: string,
    readonly isCertain: boolean,
  ) {
    super(
      `Your ${vendor.name} plan does not include ${endpoint} (${answer}). Check the plan at ${vendor.website}.`,
      'endpoint',
    );
  }

  /** The error once other symbols have been served. */
  ofOneSymbol(): DataError {
    const { name, website } = this.vendor;
    return new DataError(
      `${name} refuses ${this.endpoint} for this symbol (${this.answer}), but not for others. Check whether your plan at ${website} covers it.`,
    );
  }
}

/** The vendor says that it does not know the symbol, and may charge for saying so. */
export class UnknownSymbol extends DataError {}

export class SpanTooLong extends DataError {}

const PROXY_WANTS_LOGIN = 407;

/** The error for an answer that another attempt would not change. */
export function refusalError(
  vendor: Vendor,
  { status, said, refusal }: { status: number; said: string; refusal?: VendorRefusal },
  endpoint: string,
  isAddressRight: boolean,
): Error {
  const [{ name }, answer] = [vendor, said ? `${status} "${said}"` : String(status)];
  switch (refusal?.kind) {
    case 'keys':
      return new CallerRefused(`${name} refused the token (${answer}). ${refusal.advice}`);
    case 'quota':
      return new CallsPaused(
        `${refusal.message} Finished work is kept; run the command again then.`,
        refusal.until,
      );
    case 'plan':
      return new Forbidden(vendor, endpoint, answer, refusal.isCertain);
    case 'symbol': {
      const unknown = `${name} does not know this symbol (${answer}). Check its spelling`;
      return isAddressRight || refusal.isCertain
        ? new UnknownSymbol(`${unknown}.`)
        : new DataError(`${unknown}, and ${baseUrlSetting(vendor)}.`);
    }
    default:
      if (status === PROXY_WANTS_LOGIN)
        return new CallerRefused('The proxy wants a user and a password (407). Put them in HTTPS_PROXY.');
      return new (refusal ? SpanTooLong : DataError)(`${name} answered ${answer} instead of data.`);
  }
}
