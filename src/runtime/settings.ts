import { readFileSync } from 'node:fs';
import { codeOf, messageOf, UsageError } from './errors.js';
import { learnSecrets } from './redact.js';

/** Settings by name, such as DATABASE_URL. An empty value counts as unset. */
export type Settings = Readonly<Record<string, string | undefined>>;

/** Adds ./.env below the environment. It lands in process.env too, where pg and Google's clients look. */
export async function loadSettings(): Promise<Settings> {
  for (const [name, value] of Object.entries(await readDotEnv())) {
    if (value) process.env[name] ||= value;
  }
  return settingsWith({});
}

/** The environment, with these settings in place of its own. */
export function settingsWith(given: Settings): Settings {
  const entries = [...Object.entries(process.env), ...Object.entries(given)];
  const settings = Object.fromEntries(entries.filter(([, value]) => value));
  learnSecrets(settings);
  return settings;
}

/** A file that people write by hand. PowerShell's > writes UTF-16. Both decoders drop a byte-order mark. */
export function readSettingsText(path: string): string {
  const bytes = readFileSync(path);
  return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
}

async function readDotEnv(): Promise<NodeJS.Dict<string>> {
  try {
    const text = readSettingsText('.env');
    // Node 20's own parser loses the setting that follows an indented comment.
    return (await import('dotenv')).parse(text);
  } catch (error) {
    // A folder named .env is a Python virtual environment.
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EISDIR') return {};
    throw new UsageError(`Cannot read .env in the current folder: ${messageOf(error)}`);
  }
}
