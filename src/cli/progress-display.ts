import type { Ora } from 'ora';
import type { Progress } from '../runtime/run.js';
import { printable, withCommas } from '../runtime/text.js';
import { hasColour } from './colour.js';

const LOG_EVERY_MS = 10_000;

/** A spinner on a terminal; off it, a plain line now and then. */
export class ProgressDisplay {
  private readonly onTerminal =
    process.stderr.isTTY && process.stderr.columns > 0 && process.env.TERM !== 'dumb';
  private startedAt?: number;
  private loggedAt = performance.now();
  private spinner?: Ora;
  private text = '';
  private stopped = false;

  show(progress: Progress): void {
    const first = this.startedAt === undefined;
    this.startedAt ??= performance.now();
    this.text = describe(progress, (performance.now() - this.startedAt) / 1000);
    if (this.spinner) this.spinner.text = this.text;
    else if (this.onTerminal && first) void this.startSpinner();
    else if (!this.onTerminal && performance.now() - this.loggedAt >= LOG_EVERY_MS) {
      this.loggedAt = performance.now();
      process.stderr.write(`${this.text}\n`);
    }
  }

  /** Takes the spinner off its line, for other output. Its next frame brings it back. */
  clear(): void {
    this.spinner?.clear();
  }

  stop(): void {
    this.stopped = true;
    this.spinner?.stop();
  }

  private async startSpinner(): Promise<void> {
    const { default: ora } = await import('ora');
    // discardStdin would swallow Ctrl-C and piped input.
    if (!this.stopped)
      this.spinner = ora({
        text: this.text,
        discardStdin: false,
        color: hasColour(process.stderr) && 'cyan',
      }).start();
  }
}

function describe({ text, share, rows }: Progress, seconds: number): string {
  const parts = [printable(text)];
  if (rows && seconds > 0.1) parts.push(`${withCommas(rows / seconds)} rows/s`);
  if (share && share < 1 && seconds > 0.5) parts.push(`${duration((seconds * (1 - share)) / share)} left`);
  return parts.join(', ');
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
