import { Command, CommanderError, type Option } from 'commander';
import { EXIT, messageOf, UsageError } from '../../runtime/errors.js';
import { describeProblem, outcomeOf, Run, SELF } from '../../runtime/run.js';
import { settingsWith } from '../../runtime/settings.js';
import { holdShared } from '../../runtime/shared.js';
import type { CallError, Counted, Summary } from '../../runtime/summaries.js';
import { quoted } from '../../runtime/text.js';
import type { TypedCommand } from '../flags/options.js';
import { withOptionsFiles } from '../flags/with-options-files.js';
import type { CallOptions } from './options.js';

/** As for Ctrl-C. */
const STOPPED = 130;

/** Runs a command as the command line would with --json, by the same flags and the same job. */
export async function call<Whole extends Summary>(
  { register, blank }: TypedCommand<Whole>,
  sources: readonly string[],
  options: CallOptions,
): Promise<Summary & Counted<Whole>> {
  const started = startCall(options);
  const [run, program] = [started.run.counting(blank()), quietCommand()];
  register(
    program,
    withOptionsFiles(program, (_, job) => job(run)),
  );
  const flags = { ...started.flags, json: true };
  if (!run.signal.aborted) await run.attempt(() => parseCall(program.commands[0], sources, flags));
  await run.end();
  if (run.exitCode > EXIT.badData) throw errorOf(run);
  return asJson(outcomeOf(run));
}

/** Counters may be getters, and some keys undefined. */
function asJson<T>(value: T): T {
  return JSON.parse(JSON.stringify(value));
}

/** A run that tells only the caller's callbacks, and the options that are left for the command. */
export function startCall<Options extends CallOptions>(
  options: Options,
): { run: Run<object>; flags: Record<string, unknown> } {
  const { databaseUrl, eodhdApiToken, signal, onProgress, onWarning, ...flags } = options;
  const settings = settingsWith({ DATABASE_URL: databaseUrl, EODHD_API_TOKEN: eodhdApiToken });
  const stop = (message: string, exitCode: number): void => {
    if (!run.signal.aborted) run.fail({ source: SELF, message }, exitCode);
    run.abort();
  };
  // The caller's error must not pass for a fault of the file that was being read.
  const guarded =
    <T>(callback?: (value: T) => void) =>
    (value: T): void => {
      try {
        callback?.(value);
      } catch (error) {
        stop(`A callback failed: ${messageOf(error)}`, EXIT.couldNotRun);
      }
    };
  const run = new Run({}, settings, { progress: guarded(onProgress), warning: guarded(onWarning) });
  const onAbort = (): void =>
    stop('Stopped by the signal. Finished work is kept; call again to carry on.', STOPPED);
  if (signal?.aborted) onAbort();
  signal?.addEventListener('abort', onAbort);
  run.defer(() => signal?.removeEventListener('abort', onAbort));
  run.defer(holdShared());
  return { run, flags };
}

export function quietCommand(): Command {
  return new Command().exitOverride().configureOutput({ writeErr: () => undefined });
}

/** Spells the options as flags, so that they meet the checks of the command line, and runs the command's action. */
export async function parseCall(
  command: Command,
  sources: readonly string[],
  flags: Record<string, unknown>,
): Promise<void> {
  if (!Array.isArray(sources)) throw new UsageError("Give the sources as an array, such as ['bars/'].");
  const args = Object.entries(flags).flatMap(([name, given]) => {
    if (given === undefined) return [];
    const spellings = command.options.filter((each) => each.attributeName() === name);
    const [option] = spellings;
    if (!option)
      throw new UsageError(`There is no option ${quoted(name)}. Options are the flags in camelCase.`);
    if (option.required === (typeof given === 'boolean') || given === null)
      throw new UsageError(
        `The option ${name} takes ${option.required ? 'a text or a number' : 'true or false'}.`,
      );
    // No values would mean no restriction, which is not what an empty list says.
    if (Array.isArray(given) && given.length === 0)
      throw new UsageError(`The option ${name} is an empty list. Give a value, or leave it out.`);
    if (typeof given === 'boolean') return spellBoolean(command, spellings, given);
    return [given].flat().map((value) => `${option.long}=${value}`);
  });
  try {
    await command.parseAsync([...args, '--', ...sources], { from: 'user' });
  } catch (error) {
    throw error instanceof CommanderError ? new UsageError(error.message.replace(/^error: /, '')) : error;
  }
}

/**
 * `--x` says true and `--no-x` false. A value without such a flag is what the flag's absence means. It is marked
 * as given, so that no options file overrules it, but only after the checks, as it conflicts with and implies nothing.
 */
function spellBoolean(command: Command, spellings: Option[], given: boolean): string[] {
  const flag = spellings.find(({ negate }) => negate !== given);
  if (flag) return [flag.long!];
  const name = spellings[0].attributeName();
  command.hook('preAction', () => {
    const value: unknown = command.getOptionValue(name);
    if (command.getOptionValueSource(name) === 'implied' && value !== given)
      throw new UsageError(
        `The option ${name} is ${given}, but another option implies ${!given}. Leave one of them out.`,
      );
    command.setOptionValueWithSource(name, value, 'library');
  });
  return [];
}

export function errorOf(run: Run<object>): CallError {
  const { exitCode, errors } = run;
  const error = new Error(errors.slice(-5).map(describeProblem).join('\n'));
  const name = exitCode === STOPPED ? 'AbortError' : 'BarhaulError';
  return Object.assign(error, { name, exitCode, summary: { ...outcomeOf(run) } });
}
