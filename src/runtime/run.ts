import { addAbortListener, setMaxListeners } from 'node:events';
import { EXIT, exitCodeOf, messageOf } from './errors.js';
import { redact } from './redact.js';
import type { Settings } from './settings.js';
import type { Problem, Summary } from './summaries.js';
import { oneLine, quoted, withCommas } from './text.js';

export interface Progress {
  /** What has been done, such as "3 of 8 files". */
  text: string;
  /** The share of the work done, from 0 to 1; it gives the time left. */
  share?: number;
  /** Rows so far; they give the rows a second. */
  rows?: number;
}

/** Who hears of a run. Text reaches it without secrets. */
export interface Audience {
  write?(text: string, kind: 'info' | 'result' | 'problem'): void;
  progress?(progress: Progress): void;
  warning?(problem: Problem): void;
}

/** Problems with barhaul itself, rather than with one of its sources, carry this source. */
export const SELF = 'barhaul';

/** One command, library call or queued job: what it counts and reports, and what it must clean up. `Counts` types its summary. */
export class Run<Counts = unknown> {
  readonly warnings: Problem[] = [];
  readonly errors: Problem[] = [];
  /** The exit code as things stand. */
  exitCode: number = EXIT.done;
  private readonly aborter = new AbortController();
  readonly signal = this.aborter.signal;
  private readonly othersByWarning = new Map<string, string[]>();
  private readonly cleanUps: (() => unknown)[] = [];

  /** `summary` has keys of the --json object. Count in place, so that a failed run shows them too. It is aborted with `outer`. */
  constructor(
    public summary: Counts,
    public settings: Settings,
    readonly audience: Audience = {},
    outer?: AbortSignal,
  ) {
    setMaxListeners(0, this.signal);
    if (outer?.aborted) this.abort();
    const listener = outer && addAbortListener(outer, () => this.abort());
    this.defer(() => listener?.[Symbol.dispose]());
  }

  /** The same run, whose summary starts with these counters too. */
  counting<More extends object>(this: Run<object>, blank: More): Run<More> {
    return Object.assign(this, { summary: { ...this.summary, ...blank } });
  }

  summarise(fields: Partial<Counts>): void {
    this.summary = { ...this.summary, ...fields };
  }

  /** A run within this one, whose counts go when it does. Its problems are only logged here. */
  inner(): Run<object> {
    return new Run(
      {},
      this.settings,
      { write: (text, kind) => kind !== 'result' && this.info(text) },
      this.signal,
    );
  }

  /** A log line on standard error; --quiet drops it. */
  info(message: string): void {
    this.audience.write?.(oneLine(redact(message)), 'info');
  }

  /** A line of the result for people, on standard output; --json and --quiet drop it. */
  print(message: string): void {
    this.audience.write?.(redact(message), 'result');
  }

  /** Text on standard error that no flag drops. */
  alert(message: string): void {
    this.audience.write?.(redact(message), 'problem');
  }

  progress(progress: Progress): void {
    this.audience.progress?.(progress);
  }

  warn(problem: Problem): void {
    this.record(this.warnings, 'warning', problem);
    this.audience.warning?.(this.warnings.at(-1)!);
  }

  /** For a warning that a thousand files may share. The log has it once, and counts the others when the run ends. */
  warnOnce(problem: Problem): void {
    const others = this.othersByWarning.get(problem.message);
    if (others) others.push(problem.source);
    else this.othersByWarning.set(problem.message, []);
    this.record(this.warnings, others ? undefined : 'warning', problem);
    this.audience.warning?.(this.warnings.at(-1)!);
  }

  /** Records a failure that does not stop the run. The highest exit code wins. */
  fail(problem: Problem, exitCode: number = EXIT.badData): void {
    this.exitCode = Math.max(this.exitCode, exitCode);
    this.record(this.errors, 'error', problem);
  }

  /** Clean-ups run in reverse order when the run ends, after an error that ended it has been recorded. */
  defer(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
  }

  abort(): void {
    this.aborter.abort();
  }

  /** Records what the step throws. */
  async attempt(step: () => unknown): Promise<void> {
    try {
      await step();
    } catch (error) {
      if (this.settings.BARHAUL_DEBUG && error instanceof Error) this.alert(`${error.stack}`);
      // After an abort, errors are only its echoes.
      if (!this.signal.aborted) this.fail({ source: SELF, message: messageOf(error) }, exitCodeOf(error));
    }
  }

  async end(): Promise<void> {
    while (this.cleanUps.length > 0) await this.attempt(this.cleanUps.pop()!);
    for (const [message, others] of this.othersByWarning) {
      if (others.length > 0)
        this.alert(
          oneLine(
            `The warning ${quoted(message)} also goes for ${others[0]}${others.length > 1 ? ` and ${withCommas(others.length - 1)} more; --json lists them` : ''}.`,
          ),
        );
    }
    this.othersByWarning.clear();
  }

  private record(list: Problem[], label: string | undefined, problem: Problem): void {
    list.push({ ...problem, source: redact(problem.source), message: redact(problem.message) });
    if (label) this.alert(`${label}: ${describeProblem(problem)}`);
  }
}

/** The --json object. */
export function outcomeOf<Counts extends object>({
  exitCode,
  summary,
  warnings,
  errors,
}: Run<Counts>): Summary & Counts {
  return { ok: exitCode === EXIT.done, ...summary, warnings, errors };
}

export function describeProblem({ source, line, message }: Problem): string {
  // A message may quote a name with a line break in it, which must not pass for a line of ours.
  const text = message.replaceAll('\n', '\n| ');
  return source === SELF ? text : `${oneLine(source)}${line === undefined ? '' : `:${line}`}: ${text}`;
}
