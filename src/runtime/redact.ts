const SECRET_SETTING = /^(BARHAUL|KAFKA|GOOGLE|PG).*(TOKEN|PASSWORD|SECRET)$|_API_(TOKEN|KEY|SECRET_KEY)$/;
const URL_PASSWORD = /(\b[a-z][a-z0-9+.-]{0,30}:\/\/[^\s/:@]*:)[^\s/]*@/gi;
const SECRET_PARAMETER =
  /([?&][\w-]{0,40}(?:token|key|password|secret|signature|sig|credential)=)[^&\s"'#]+/gi;
/** Hiding every "demo" or "test" would garble messages, and such a value is no secret. */
export const SHORTEST_SECRET = 6;

const secrets = new Set<string>();
learnSecrets(process.env);

/** From now on, the tokens and passwords among these settings are hidden. */
export function learnSecrets(settings: NodeJS.ReadOnlyDict<string>): void {
  for (const [name, value = ''] of Object.entries(settings))
    if (SECRET_SETTING.test(name)) learnSecret(value);
}

export function learnSecret(value: string): void {
  if (value.length >= SHORTEST_SECRET) secrets.add(value).add(encodeURIComponent(value));
}

/** Hides tokens and passwords. Whatever is logged, reported or stored about a run passes through here. */
export function redact(text: string): string {
  return [...secrets]
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), text)
    .replace(URL_PASSWORD, '$1***@')
    .replace(SECRET_PARAMETER, '$1***');
}
