import type { Settings } from './settings.js';

export interface Problem {
  /** The file, index or symbol concerned. */
  source: string;
  message: string;
  line?: number;
}

export interface Progress {
  /** What has been done, such as "3 of 8 files". */
  text: string;
  /** The share of the work done, from 0 to 1; it gives the time left. */
  share?: number;
  /** Rows so far; they give the rows a second. */
  rows?: number;
}

/** What a job knows of the command that runs it. */
export interface Run {
  /** Aborted by SIGINT or SIGTERM. */
  readonly signal: AbortSignal;
  readonly settings: Settings;
  /** Keys of the --json object. Set counters early and count in place, so that a failed run shows them too. */
  readonly summary: Record<string, unknown>;
  readonly warnings: readonly Problem[];
  readonly errors: readonly Problem[];
  /** The exit code as things stand. */
  readonly exitCode: number;
  /** A log line on standard error; --quiet drops it. */
  info(message: string): void;
  /** A line of the result for people, on standard output; --json and --quiet drop it. */
  print(message: string): void;
  progress(progress: Progress): void;
  warn(problem: Problem): void;
  /** Records a failure that does not stop the run. The highest exit code wins; the default is 1. */
  fail(problem: Problem, exitCode?: number): void;
  /** Clean-ups run in reverse order when the run ends, after an error that ended it has been recorded. */
  defer(cleanUp: () => unknown): void;
}
