import { Option } from 'commander';
import { expect, test } from 'vitest';
import { parseCall, quietCommand } from '../../src/commands/library/call.js';
import { addCommands } from '../../src/commands/program.js';
import { anomalies, exportBars, validate } from '../../src/index.js';
import { newFolder } from '../support/folder.js';

/** The flags that a command's job would get. */
async function flagsOf(name, options) {
  let flags;
  const { commands } = addCommands(quietCommand(), async (given) => void (flags = given));
  await parseCall(
    commands.find((each) => each.name() === name),
    [],
    options,
  );
  return flags;
}

/** A file whose gap is a warning. */
function gappyFile(toml) {
  const folder = newFolder();
  folder.write('barhaul.toml', `tz = "America/New_York"\nexchange = "US"\n${toml}\n`);
  const rows = ['09:30', '09:31', '09:32', '09:50'].map((clock) => `2024-01-02 ${clock}:00,10,12,9,11,5\n`);
  return folder.write('A.csv', `time,open,high,low,close,volume\n${rows.join('')}`);
}

test.each([
  [true, undefined, false],
  [true, false, true],
  [false, undefined, true],
  [false, true, false],
])('with strict %s in barhaul.toml and %s in the call, ok is %s', async (inFile, strict, ok) => {
  expect((await validate([gappyFile(`strict = ${inFile}`)], { strict })).ok).toBe(ok);
});

test('false for every switch of a command conflicts with nothing and implies nothing', async () => {
  for (const command of addCommands(quietCommand(), async () => undefined).commands) {
    if (command.commands.length > 0 || command.registeredArguments.some(({ required }) => required)) continue;
    const names = command.options.filter(({ required }) => !required).map((each) => each.attributeName());
    const flags = await flagsOf(command.name(), Object.fromEntries(names.map((name) => [name, false])));
    expect([command.name(), names.filter((name) => flags[name])]).toEqual([command.name(), []]);
  }
  expect(await flagsOf('backfill', { wait: true, dryRun: false, gaps: false })).toMatchObject({
    queue: true,
  });
  await expect(flagsOf('backfill', { wait: true, dryRun: true })).rejects.toThrow('cannot be used with');
});

test('false is refused where another option implies true', async () => {
  await expect(exportBars([gappyFile('')], { dividends: true, adjust: false })).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining('The option adjust is false, but another option implies true.'),
  });
});

test('an option for topics may be false for a file', async () => {
  expect((await anomalies([gappyFile('')], { follow: false })).ok).toBe(true);
});

test.each([true, false, undefined])('a negatable option takes %s', async (given) => {
  expect((await flagsOf('validate', { github: given })).github).toBe(given);
  const command = quietCommand()
    .addOption(new Option('--no-open').conflicts('port'))
    .option('--port <port>')
    .action(() => undefined);
  await parseCall(command, [], { open: given, port: given === false ? undefined : 1 });
  expect(command.opts().open).toBe(given ?? true);
});
