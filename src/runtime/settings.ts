import { readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { codeOf, messageOf, UsageError } from './errors.js';
import { learnSecrets } from './redact.js';

/** Settings by name, such as DATABASE_URL. An empty value counts as unset. */
export type Settings = Readonly<Record<string, string | undefined>>;

/** Adds ./.env below the environment. It lands in process.env too, where pg and Google's clients look. */
export function loadSettings(): Settings {
  for (const [name, value] of Object.entries(readDotEnv())) {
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

function readDotEnv(): NodeJS.Dict<string> {
  try {
    const bytes = readFileSync('.env');
    // PowerShell's > writes UTF-16. Both decoders drop a byte-order mark.
    const text = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
    return parseEnv(text) as NodeJS.Dict<string>;
  } catch (error) {
    // A folder named .env is a Python virtual environment.
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EISDIR') return {};
    throw new UsageError(`Cannot read .env in the current folder: ${messageOf(error)}`);
  }
}
