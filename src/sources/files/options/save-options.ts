import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { intervalName } from '../../../market/bars.js';
import { messageOf, UsageError } from '../../../runtime/errors.js';
import { readSettingsText } from '../../../runtime/settings.js';
import { flagName } from '../../../runtime/text.js';
import type { ReadingOptions } from '../layout.js';
import { OPTIONS_FILE } from './options-file.js';

/** Adds the options to the folder's file. Its other lines, comments included, stay as they are. */
export async function saveOptions(folder: string, options: ReadingOptions): Promise<string> {
  const { parse, stringify } = await import('smol-toml');
  const path = join(folder, OPTIONS_FILE);
  const before = existsSync(path) ? readSettingsText(path) : '';
  const given = Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : [[flagName(name), name === 'interval' ? intervalName(value) : value] as const],
  );
  const isReplaced = (key: string): boolean =>
    given.some(([name]) => name === flagName(key).replaceAll('_', '-'));
  const kept = Object.fromEntries(Object.entries(parse(before)).filter(([key]) => !isReplaced(key)));
  const wanted = { ...Object.fromEntries(given), ...kept };
  const lines = before.split(/(?<=\n)/).filter((line) => !isReplaced(/^\s*([\w-]*)/.exec(line)![1]));
  // New keys go first, since below a [table] they would belong to it.
  let text = `${stringify(Object.fromEntries(given)).trimEnd()}\n${lines.join('')}`;
  try {
    if (JSON.stringify(parse(text)) !== JSON.stringify(wanted)) text = stringify(wanted);
  } catch {
    // A replaced value ran over several lines.
    text = stringify(wanted);
  }
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw new UsageError(`Cannot write ${path} (${messageOf(error)}).`);
  }
  return path;
}
