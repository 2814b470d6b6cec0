import { type Command, InvalidArgumentError, Option } from 'commander';
import { isUsableSymbol } from '../../market/symbols.js';
import { DAY_MS, parseDuration } from '../../runtime/durations.js';
import {
  addExamples,
  addReportingOptions,
  type Execute,
  instant,
  positiveInteger,
  type ReportingOptions,
} from '../flags/options.js';
import { addOutputOptions } from '../flags/output-options.js';
import type { TicksOptions } from './produce-ticks.js';

/** A timer cannot wait much longer. */
const LONGEST_DAYS = 24;

export function registerTicks(program: Command, execute: Execute): void {
  const command = program
    .command('ticks')
    .description('produce live ticks from Yahoo, or simulated ones')
    .option('--symbols <list>', 'such as AAPL,MSFT or AAPL.US,INFY.NSE; repeatable', symbolList)
    .option('--rate <number>', 'ticks a second, for all symbols together (default: one a symbol)', rate)
    .option('--count <number>', 'stop after this many ticks', positiveInteger)
    .option('--duration <time>', 'stop after this long, such as 30s or 6h30m', duration)
    .option('--simulate', 'make a seeded random walk instead of asking Yahoo')
    .addOption(
      new Option('--simulate-on-failure', 'make simulated ticks while Yahoo fails').conflicts('simulate'),
    )
    .option('--seed <number>', 'for simulated prices and volumes', wholeNumber, 1)
    .option(
      '--start <time>',
      'with --simulate: date the ticks from this time, and make them without waiting',
      instant,
    )
    .option(
      '--retries <count>',
      'further attempts when Yahoo fails (default: 4, and 10 once it has answered)',
      wholeNumber,
    );
  const format = addOutputOptions(command).options.find(({ long }) => long === '--format')!;
  format.description = format.description.replace(/table on a.*pipe/, 'jsonl on standard output');
  addExamples(
    addReportingOptions(command),
    'barhaul ticks --symbols AAPL,MSFT --rate 5 --out kafka://localhost:9092/events',
    'barhaul ticks --simulate --count 20',
    'barhaul ticks --simulate --start 2026-05-29T13:30:00Z --duration 1h --rate 50 --out ticks.jsonl',
  ).action((options: TicksOptions & ReportingOptions) =>
    execute(options, async (run) => (await import('./produce-ticks.js')).produceTicks(run, options)),
  );
}

function symbolList(value: string, earlier: string[] = []): string[] {
  const symbols = value.split(',').map((symbol) => symbol.trim());
  if (!symbols.every(isUsableSymbol)) throw new InvalidArgumentError('Give symbols such as AAPL,MSFT.');
  return [...new Set([...earlier, ...symbols])];
}

function rate(value: string): number {
  if (!(Number(value) >= 0.001 && Number(value) <= 1e9))
    throw new InvalidArgumentError('Give a number from 0.001 up, such as 5 or 0.2.');
  return Number(value);
}

/** A bare number is seconds. */
function duration(value: string): number {
  const ms = parseDuration(value.toLowerCase().replace(/^[\d.]+$/, '$&s'));
  if (!ms || ms > LONGEST_DAYS * DAY_MS)
    throw new InvalidArgumentError(`Give a time such as 30s, 10m or 6h30m, up to ${LONGEST_DAYS}d.`);
  return ms;
}

function wholeNumber(value: string): number {
  if (!/^\d{1,9}$/.test(value)) throw new InvalidArgumentError('Give a whole number of up to nine digits.');
  return Number(value);
}
