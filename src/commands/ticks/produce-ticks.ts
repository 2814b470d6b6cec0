import {
  type Destination,
  type OutputOptions,
  resolveDestinations,
} from '../../destinations/destinations.js';
import { encodeBatch } from '../../destinations/encode-batch.js';
import type { TopicOptions } from '../../destinations/open-topic.js';
import { openOutput, type Output } from '../../destinations/output.js';
import { MARKED_TICK, TICK } from '../../destinations/topics/shapes.js';
import type { Dataset } from '../../market/columns.js';
import { SIMULATED_SOURCE } from '../../market/ticks.js';
import { SECOND_MS } from '../../runtime/durations.js';
import { codeOf, exitCodeOf, messageOf, UsageError } from '../../runtime/errors.js';
import { type Run, SELF } from '../../runtime/run.js';
import { StandardOutputError } from '../../runtime/standard-output.js';
import { counted, withCommas } from '../../runtime/text.js';
import { simulatedFeed } from '../../sources/ticks/simulated-feed.js';
import { columnsOfTicks, type TickFeed } from '../../sources/ticks/tick-feed.js';

export interface TicksOptions extends OutputOptions, TopicOptions {
  symbols?: string[];
  rate?: number;
  count?: number;
  /** In milliseconds. */
  duration?: number;
  simulate?: boolean;
  simulateOnFailure?: boolean;
  seed: number;
  start?: number;
  retries?: number;
}

const MADE_UP_SYMBOLS = ['SIM1', 'SIM2', 'SIM3'];

export async function produceTicks(run: Run<object>, options: TicksOptions): Promise<void> {
  const counts = { produced: 0, simulated: 0 };
  run.summarise({ ticks: counts });
  const feed = await feedOf(run, options);
  const output = await openTickOutput(run, options);
  const { count = Infinity } = options;
  try {
    for await (const all of feed) {
      const ticks = all.slice(0, count - counts.produced);
      if (ticks.length === 0) continue;
      await output.write(await encodeBatch(output.plan, columnsOfTicks(ticks)));
      counts.produced += ticks.length;
      for (const { source } of ticks) if (source === SIMULATED_SOURCE) counts.simulated++;
      if (counts.produced === count) break;
      run.progress({ text: counted(counts.produced, 'tick') });
    }
  } catch (error) {
    report(run, error);
    // A file that the disk refused may end in the middle of a row.
    if (codeOf((error as Error).cause)) return;
  }
  // Live ticks cannot be fetched again, so what came before a signal or a failure is kept.
  if (counts.produced === 0 && run.errors.length > 0) return;
  await output.finish().catch((error) => report(run, error));
  const simulated = counts.simulated > 0 ? `, ${withCommas(counts.simulated)} simulated` : '';
  run.info(`Produced ${counted(counts.produced, 'tick')}${simulated}.`);
}

/** After a signal the run would drop a thrown error, but a flush that failed must be told. */
function report(run: Run<object>, error: unknown): void {
  // A closed standard output is what aborted the run, and has been told.
  if (run.signal.aborted && error instanceof StandardOutputError) return;
  run.fail({ source: SELF, message: messageOf(error) }, exitCodeOf(error));
}

async function feedOf(run: Run<object>, options: TicksOptions): Promise<TickFeed> {
  const { simulate, start, count, duration } = options;
  const symbols = options.symbols ?? (simulate ? MADE_UP_SYMBOLS : undefined);
  if (!symbols) throw new UsageError('Name the symbols, as in --symbols AAPL,MSFT, or give --simulate.');
  if (start !== undefined && !(simulate && (count || duration)))
    throw new UsageError('--start goes with --simulate, and needs --count or --duration.');
  const rate = options.rate ?? symbols.length;
  if (!simulate)
    return (await import('../../sources/ticks/yahoo-feed.js')).yahooFeed(run, { ...options, symbols, rate });
  if (rate > symbols.length * SECOND_MS) {
    run.warn({
      source: '--rate',
      message:
        "A symbol has at most one tick a millisecond, so the ticks' times will run ahead. More symbols avoid that.",
    });
  }
  return simulatedFeed({ ...options, symbols, rate }, run.signal);
}

function openTickOutput(run: Run<object>, options: TicksOptions): Promise<Output> {
  const dataset: Dataset = {
    name: 'ticks',
    columns: options.simulate || options.simulateOnFailure ? MARKED_TICK : TICK,
    partitionBy: 'date',
    part: { name: `${Date.now()}-${process.pid}`, keeps: () => true },
  };
  // A table waits for its first thousand rows, and events are JSON everywhere else.
  const destinations = resolveDestinations(options).map((each): Destination =>
    each.kind === 'stream' && !each.path && !options.format ? { ...each, format: 'jsonl' } : each,
  );
  // A signal ends the feed, not the output.
  return openOutput(run, dataset, destinations, { ...options, outlastsSignal: true });
}
