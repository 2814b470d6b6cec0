import { createHash } from 'node:crypto';
import { unescape } from 'node:querystring';
import { redact } from '../../../runtime/redact.js';

const CREDENTIAL =
  /^x-(amz|goog|oss)-|^auth(orization)?$|(api|access|auth|security)[_-]?(key|token)(id)?$|(passw(or)?d|pwd|secret|signature|credentials?|hmac|jwt)$|^sig$/i;
/** What goes with a signature at S3, CloudFront, Cloud Storage and Azure, and changes whenever it does. */
const SIGNING = /^(expires|policy|key-?(pair-id|name)|googleaccessid|s[veptris]|spr|srt|sip|sk[a-z]{1,3})$/i;
/** A secret at one vendor, and the name of the file or the instrument at another. */
const DOUBTFUL = /(token|key|sig|auth|pass|session(_?id)?)$/i;
const OPAQUE = /^(?=.*\d)(?=.*[a-z])[\w+/=%.~-]{24,}$/i;

/**
 * A URL without what may be secret. Credentials are left out, so a link that is signed again stays the same file.
 * What may be either a secret or a choice of file leaves a short digest in the fragment, so such links stay apart.
 */
export function publicUrl(url: URL): string {
  const pairs = url.search.slice(1).split('&').filter(Boolean);
  const isSigned = pairs.some((pair) => /^sig(nature)?=/i.test(pair));
  const shown: string[] = [];
  const doubtful = url.username ? [url.username] : [];
  for (const pair of pairs) {
    const name = unescape(pair.split('=')[0]);
    if (CREDENTIAL.test(name) || (isSigned && SIGNING.test(name))) continue;
    const isDoubtful = DOUBTFUL.test(name) || OPAQUE.test(pair.slice(pair.indexOf('=') + 1));
    (isDoubtful || redact(unescape(pair)) !== unescape(pair) ? doubtful : shown).push(pair);
  }
  const query = shown.length > 0 ? `?${shown.join('&')}` : '';
  const digest = createHash('sha256').update(doubtful.join('&')).digest('hex').slice(0, 10);
  return `${redact(url.origin + url.pathname)}${query}${doubtful.length > 0 ? `#${digest}` : ''}`;
}
