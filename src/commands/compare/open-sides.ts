import { indexSymbols } from '../../market/indices.js';
import { didYouMean } from '../../market/near-symbols.js';
import { symbolsOf, withExchange } from '../../market/symbols.js';
import { openInput, type OpenInput } from '../../pipeline/input/open-input.js';
import { UsageError } from '../../runtime/errors.js';
import { addCounts, distinct } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { ReadFiles } from '../../runtime/summaries.js';
import { counted, someOf } from '../../runtime/text.js';
import { type RejectedLimit, reportReadings } from '../../sources/files/read/report-reading.js';
import { barSelectionOf, type SelectionFlags } from '../flags/reading-options.js';

export interface SideOptions extends SelectionFlags {
  maxRejected?: RejectedLimit;
}

const DATABASE = 'db';
const FOR_THE_DATABASE = { index: undefined, asOf: undefined };

/** Both inputs with the series to compare, under the same symbols. Nothing if a source has failed the run. */
export async function openSides(
  run: Run<{ files?: ReadFiles }>,
  names: string[],
  flags: SideOptions,
): Promise<OpenInput[] | undefined> {
  if (names.every((name) => name === '-')) throw new UsageError('Only one side can be standard input.');
  const hasDatabase = names.includes(DATABASE);
  const files = { read: 0, failed: 0 };
  const sides: OpenInput[] = [];
  for (const name of names) {
    // The symbols are picked below, as one that is not stored is a difference and not a fault.
    const side = await (name === DATABASE
      ? openInput(run, barSelectionOf([], flags.index ? flags : { ...flags, symbol: undefined }), flags)
      : openFiles(run, name, hasDatabase ? { ...flags, ...FOR_THE_DATABASE } : flags));
    if ('spool' in side.place) {
      const errors = run.errors.length;
      reportReadings(run, side.readings, side.place.spool, flags.maxRejected);
      addCounts(files, run.summary.files ?? {});
      if (side.tables.length === 0 && run.errors.length === errors && errors === 0)
        run.fail({ source: name, message: 'Found no file of bars here.' });
    }
    run.summary.files = files;
    sides.push(side);
  }
  if (run.errors.length > 0) return undefined;

  for (const side of sides)
    side.series = side.series.filter(({ minutes }) => minutes === (flags.interval ?? minutes));
  if (flags.symbol || flags.index) await keepNamed(run, sides, flags);
  else if (!pairLoneSymbols(run, sides)) narrowDatabase(run, sides);
  return run.errors.length > 0 ? undefined : sides;
}

/** One --symbol names files, as elsewhere. Several, or one among files of several symbols, pick from them. */
async function openFiles(
  run: Run<{ files?: ReadFiles }>,
  name: string,
  flags: SideOptions,
): Promise<OpenInput> {
  if (flags.symbol?.length === 1 && !flags.index) {
    try {
      return await openInput(run, barSelectionOf([name], flags), flags);
    } catch (error) {
      // Any other misuse is refused again below.
      if (!(error instanceof UsageError) || name === '-') throw error;
    }
  }
  return openInput(run, barSelectionOf([name], { ...flags, symbol: undefined }), flags);
}

async function keepNamed(
  run: Run<{ files?: ReadFiles }>,
  sides: OpenInput[],
  flags: SideOptions,
): Promise<void> {
  const named = (flags.symbol ?? []).map((symbol) => withExchange(symbol, flags.exchange));
  const wanted = new Set([...named, ...(await membersOf(sides, flags))]);
  const known = sides.map(({ series }) => symbolsOf(series));
  for (const side of sides) keepSymbols(side, wanted);
  for (const source of named) {
    const lacking = known.filter((symbols) => !symbols.includes(source));
    const guess = didYouMean(source, distinct(lacking.flat()));
    if (lacking.length === sides.length)
      run.fail({
        source,
        message: `Neither side has such bars.${guess || ' Check the spelling, and --exchange.'}`,
      });
    else if (guess) run.warn({ source, message: `Only one side has such bars.${guess}` });
  }
}

async function membersOf(sides: OpenInput[], flags: SideOptions): Promise<string[]> {
  if (!flags.index) return [];
  const { symbolsOfIndices } = await import('../../store/indices/index-symbols.js');
  const { database, selection } = sides.find(({ isStored }) => isStored)!;
  // Opening the database has given the warnings.
  return symbolsOfIndices(await database(), indexSymbols(flags.index), selection, () => undefined);
}

function pairLoneSymbols(run: Run<{ files?: ReadFiles }>, [first, second]: OpenInput[]): boolean {
  const [ours, theirs] = [symbolsOf(first.series), symbolsOf(second.series)];
  if (ours.length !== 1 || theirs.length !== 1 || ours[0] === theirs[0]) return false;
  run.warn({ source: ours[0], message: `Compared with ${theirs[0]}, as each side has only one symbol.` });
  // The pieces keep the symbol under which they are read.
  second.series = second.series.map((series) => ({ ...series, symbol: ours[0] }));
  return true;
}

function narrowDatabase(run: Run<{ files?: ReadFiles }>, sides: OpenInput[]): void {
  const [stored, files] = [true, false].map((wanted) => sides.find(({ isStored }) => isStored === wanted));
  if (!stored || !files) return;
  const [symbols, known] = [symbolsOf(files.series), symbolsOf(stored.series)];
  keepSymbols(stored, new Set(symbols));
  if (symbols.length === 0) return;
  run.info(
    `Narrowed the database to the other side's ${counted(symbols.length, 'symbol')}: ${someOf(symbols)}.`,
  );
  if (stored.series.length === 0)
    run.warn({
      source: someOf(symbols),
      message: `The database has no such bars.${didYouMean(symbols[0], known)} If they are stored under another spelling, give --exchange or --symbol.`,
    });
}

function keepSymbols(side: OpenInput, symbols: Set<string>): void {
  side.series = side.series.filter(({ symbol }) => symbols.has(symbol));
}
