import { agrees, type BarRange, filterBars, firstAtOrAfter } from '../../market/bars.js';
import type { Conflict, ConflictPolicy } from '../../market/changes/bar-merge.js';
import type { Origin, WriteOptions } from '../../market/changes/writes.js';
import { didYouMean } from '../../market/near-symbols.js';
import { cutSpan } from '../../market/spans.js';
import { placeConflict } from '../../pipeline/counts/conflicts.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { startWriting } from '../../pipeline/database/record-run.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { addCounts } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import { counted, listCounts } from '../../runtime/text.js';
import { type BarStore, storedSymbols, withBars } from '../../store/bars/bar-store.js';
import { describeSymbol, moveRows } from '../../store/history/moved-rows.js';

export interface RenameFlags {
  onConflict?: ConflictPolicy;
}

/** How many bar lengths of a series move in one transaction. */
const STEP_BARS = 1 << 17;

/** Moves everything that is stored under a symbol. Each step commits by itself, so running it again carries on. */
export async function rename(
  run: Run<object>,
  from: string,
  to: string,
  { onConflict = 'keep' }: RenameFlags,
): Promise<void> {
  const rows = { moved: 0, conflicting: 0 };
  run.summarise({ from, to, rows, tables: {} });
  if (from === to) throw new UsageError('The two symbols are the same.');
  const database = await openDatabase(run);
  const [old, fresh] = [await describeSymbol(database, from), await describeSymbol(database, to)];
  if (old.isIndex || fresh.isIndex)
    throw new UsageError(
      `${old.isIndex ? from : to} is an index, which keeps the symbol that its vendor gives it.`,
    );
  const series = await withBars(database, ({ bars }) => bars.series([from]));
  if (series.length === 0 && !old.isKnown) {
    if (!old.wasKnown && (await withBars(database, ({ bars }) => bars.lengthsEver(from))).length === 0)
      throw new UsageError(
        `Nothing is stored under ${from}.${didYouMean(from, await storedSymbols(database)) || ' Give the symbol as stored, such as AAPL.US.'}`,
      );
    return run.print(`Nothing is left under ${from}.`);
  }
  const origin = await startWriting(run, database, 'rename', {
    name: `rename ${from} ${to}`,
    options: { onConflict },
  });

  const steps = series.flatMap((range) =>
    cutSpan({ start: range.first, end: range.last + 1 }, STEP_BARS * range.minutes * MINUTE_MS).map(
      ({ start, end }) => ({ ...range, first: start, last: end - 1 }),
    ),
  );
  let first: Conflict | undefined;
  for (const [index, range] of steps.entries()) {
    const done = await withBars(database, ({ bars }) => moveBars(bars, range, to, { onConflict, origin }), {
      isRewriting: true,
    });
    addCounts(rows, done);
    first ??= done.firstConflict;
    run.signal.throwIfAborted();
    run.progress({
      text: `Moved ${counted(rows.moved, 'bar')}`,
      rows: rows.moved,
      share: (index + 1) / steps.length,
    });
  }
  const tables = await database.transaction((client) => moveRows(client, from, to, origin.author));
  run.summarise({ tables });

  const others = listCounts(
    Object.fromEntries(Object.entries(tables).map(([name, { moved }]) => [`in ${name}`, moved])),
  );
  run.print(`Moved ${counted(rows.moved, 'bar')} from ${from} to ${to}${others && `, and rows: ${others}`}.`);
  // A run that changed bars says this as it ends.
  if (rows.moved === 0 && others) run.print(`"barhaul undo ${origin.run}" takes it back.`);
  if (!first && (await withBars(database, ({ bars }) => bars.series([from]))).length > 0)
    run.warn({
      source: from,
      message:
        'Another run has stored more bars under this symbol meanwhile. Rename it again when that run has ended.',
    });
  if (first) {
    const message = `Left ${counted(rows.conflicting, 'bar')} that ${to} has with other values, first ${placeConflict(first)} --on-conflict update overwrites those of ${to}.`;
    run.warn({ source: from, message });
  }
  for (const [name, { conflicting }] of Object.entries(tables))
    if (conflicting > 0)
      run.warn({
        source: from,
        message: `Left ${counted(conflicting, 'row')} in ${name} that ${to} has with other values. Delete the wrong ones with SQL.`,
      });
  if (rows.moved > 0)
    run.info(
      `A file that names ${from} will load under it again, unless --exchange or --symbol makes it ${to}.`,
    );
}

async function moveBars(
  store: BarStore,
  range: BarRange,
  symbol: string,
  options: WriteOptions & { origin: Origin },
): Promise<{ moved: number; conflicting: number; firstConflict?: Conflict }> {
  const [old] = await store.read([range]);
  if (old.time.length === 0) return { moved: 0, conflicting: 0 };
  const [[{ conflicting, firstConflict }]] = await store.write([[{ bars: { ...old, symbol } }]], options);
  let arrived = old;
  if (conflicting > 0) {
    const [there] = await store.read([{ ...range, symbol }]);
    arrived = filterBars(old, (row) => agrees(old, row, there, firstAtOrAfter(there.time, old.time[row])));
  }
  return {
    moved: arrived.time.length > 0 ? await store.remove([arrived], options.origin) : 0,
    conflicting,
    firstConflict,
  };
}
