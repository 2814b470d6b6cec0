const SECRET_SETTING = /^(EODHD|BARHAUL|KAFKA|GOOGLE|PG).*(TOKEN|PASSWORD|SECRET|API_KEY)$/;
const URL_PASSWORD = /(\b[a-z][a-z0-9+.-]{0,30}:\/\/[^\s/:@]*:)[^\s/]*@/gi;
const SECRET_PARAMETER =
  /([?&][\w-]{0,40}(?:token|key|password|secret|signature|sig|credential)=)[^&\s"'#]+/gi;
/** Hiding every "demo" or "test" would garble messages, and such a value is no secret. */
export const SHORTEST_SECRET = 6;

let secrets: string[] | undefined;

/** Hides tokens and passwords. Whatever is logged, reported or stored about a run passes through here. */
export function redact(text: string): string {
  secrets ??= Object.entries(process.env).flatMap(([name, value = '']) =>
    SECRET_SETTING.test(name) && value.length >= SHORTEST_SECRET ? [value, encodeURIComponent(value)] : [],
  );
  return secrets
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), text)
    .replace(URL_PASSWORD, '$1***@')
    .replace(SECRET_PARAMETER, '$1***');
}
