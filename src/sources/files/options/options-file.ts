import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf, UsageError } from '../../../runtime/errors.js';
import { readSettingsText } from '../../../runtime/settings.js';
import { flagName, quoted } from '../../../runtime/text.js';
import type { ReadingOptions } from '../layout.js';
import { checkReadingOptions } from './check-options.js';
import { READING_FLAGS } from './reading-flags.js';

export const OPTIONS_FILE = 'barhaul.toml';

/** Keys that hold for a whole command, not file by file. Those marked true are paths, from the file's folder. */
const COMMAND_KEYS: Record<string, boolean> = {
  'max-rejected': false,
  strict: false,
  rule: false,
  limit: false,
  calendar: true,
  baseline: true,
  'max-findings': false,
};
const READING_KEYS = new Map(
  Object.keys(READING_FLAGS).map((name) => [flagName(name), name as keyof ReadingOptions]),
);

/** What the options files in and above a folder say. For each key, the nearest file wins. */
export interface FolderOptions {
  reading: ReadingOptions;
  /** By flag, the values as they would be typed. */
  command: Record<string, { values: string[]; path: string }>;
  paths: string[];
}

const NONE: FolderOptions = { reading: {}, command: {}, paths: [] };

/** Looks in each folder only once. */
export class OptionsFinder {
  private readonly known = new Map<string, FolderOptions>();

  async of(folder: string): Promise<FolderOptions> {
    if (!this.known.has(folder)) {
      const above = dirname(folder) === folder ? NONE : await this.of(dirname(folder));
      const path = join(folder, OPTIONS_FILE);
      const own = existsSync(path) ? await readOptionsFile(path) : undefined;
      this.known.set(
        folder,
        !own
          ? above
          : {
              reading: { ...above.reading, ...own.reading },
              command: { ...above.command, ...own.command },
              paths: [path, ...above.paths],
            },
      );
    }
    return this.known.get(folder)!;
  }
}

/** The folder that a local source is or lies in. A glob's folders that do not exist simply have no file. */
export function folderOfSource(source: string): string {
  return existsSync(source) && statSync(source).isDirectory() ? resolve(source) : dirname(resolve(source));
}

async function readOptionsFile(path: string): Promise<FolderOptions> {
  const options: FolderOptions = { reading: {}, command: {}, paths: [path] };
  for (const [written, given] of Object.entries(await parseToml(path))) {
    const key = flagName(written).replaceAll('_', '-');
    try {
      const [values, name] = [textsOf(given), READING_KEYS.get(key)];
      if (name) Object.assign(options.reading, { [name]: readingValue(name, values) });
      else if (Object.hasOwn(COMMAND_KEYS, key))
        options.command[key] = {
          values: COMMAND_KEYS[key] ? values.map((each) => resolve(dirname(path), each)) : values,
          path,
        };
      else
        throw new UsageError(
          `There is no such option. The keys are ${[...READING_KEYS.keys(), ...Object.keys(COMMAND_KEYS)].join(', ')}.`,
        );
    } catch (error) {
      throw new UsageError(`${path}, key ${quoted(written)}: ${messageOf(error)}`);
    }
  }
  await checkReadingOptions(options.reading, undefined, []).catch((error) => {
    throw new UsageError(`${path}: ${messageOf(error)}`);
  });
  return options;
}

async function parseToml(path: string): Promise<Record<string, unknown>> {
  const { parse, TomlError } = await import('smol-toml');
  try {
    return parse(readSettingsText(path));
  } catch (error) {
    if (!(error instanceof TomlError)) throw new UsageError(`Cannot read ${path} (${messageOf(error)}).`);
    throw new UsageError(
      `${path}:${error.line}: ${error.message.split('\n')[0]}. Write each option as in tz = "Asia/Kolkata".`,
    );
  }
}

/** A list repeats the flag, and a table gives NAME=VALUE pairs, as --rule takes them. */
function textsOf(given: unknown): string[] {
  if (Array.isArray(given)) return given.flatMap(textsOf);
  if (typeof given !== 'object') return [String(given)];
  return Object.entries(given!).map(([name, value]) => `${name}=${textsOf(value).join(',')}`);
}

function readingValue(name: keyof ReadingOptions, values: string[]): unknown {
  const { choices, parse = (text: string): string => text } = READING_FLAGS[name];
  if (name === 'where')
    return values.reduce<unknown>((earlier, text) => parse(text, earlier as never), undefined);
  const texts = name === 'columns' ? [values.join(',')] : values;
  if (texts.length !== 1) throw new UsageError('Give one value.');
  if (choices && !choices.includes(texts[0]))
    throw new UsageError(`Give ${choices.map(quoted).join(' or ')}.`);
  return parse(texts[0], undefined as never);
}
