import type { Command, Option } from 'commander';
import { messageOf, UsageError } from '../../runtime/errors.js';
import { distinct } from '../../runtime/lists.js';
import { quoted } from '../../runtime/text.js';
import { isRemote } from '../../sources/files/location.js';
import {
  folderOfSource,
  type FolderOptions,
  OptionsFinder,
} from '../../sources/files/options/options-file.js';

/** Fills in the flags that were not given from the options files of the command's sources. Reading options go file by file instead. */
export async function applyOptionsFiles(command: Command): Promise<void> {
  const finder = new OptionsFinder();
  const found: FolderOptions['command'][] = [];
  for (const source of command.args.filter(
    (each) => !/^(-$|db$|[a-z][a-z\d+.-]+:\/\/)/i.test(each) && !isRemote(each),
  ))
    found.push((await finder.of(folderOfSource(source))).command);

  for (const key of distinct(found.flatMap(Object.keys))) {
    const option = command.options.find(({ long }) => long === `--${key}`);
    if (!option || isGiven(command, option)) continue;
    const { values, path } = found.find((each) => each[key])![key];
    if (found.some((each) => String(each[key]?.values) !== String(values)))
      throw new UsageError(
        `${path} sets ${key} for only some of the sources. Run the command for each alone, or give --${key}.`,
      );
    try {
      command.setOptionValueWithSource(option.attributeName(), valueOf(option, values), 'config');
    } catch (error) {
      throw new UsageError(`${path}, key ${quoted(key)}: ${messageOf(error)}`);
    }
  }
}

/** By a flag, by another flag that implies it, or by a call of the library. */
function isGiven(command: Command, option: Option): boolean {
  return (command.getOptionValueSource(option.attributeName()) ?? 'default') !== 'default';
}

function valueOf(option: Option, values: string[]): unknown {
  if (option.required)
    return values.reduce<unknown>((earlier, text) => option.parseArg?.(text, earlier) ?? text, undefined);
  if (!/^(true|false)$/.test(String(values))) throw new UsageError('Give true or false.');
  return values[0] === 'true';
}
