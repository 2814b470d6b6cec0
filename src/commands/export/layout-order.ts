import type { LayoutOrder } from '../../destinations/layouts/layout-sink.js';
import { indexSymbols } from '../../market/indices.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import type { BarSelection } from '../../pipeline/input/open-input.js';
import type { Run } from '../../runtime/run.js';
import { nameSymbols } from '../../runtime/symbol-warnings.js';
import { neverFetched, readStoredDividends, readStoredSplits } from '../../store/feeds/stored-splits.js';
import { listStays } from '../../store/indices/index-symbols.js';
import { openDatabase } from '../../store/open-database.js';
import type { Database } from '../../store/postgres/connection.js';

/** Bars from the database go with its splits, dividends and index members, unless the user has them adjusted. */
export function layoutOrder(
  run: Run,
  tool: LayoutOrder['tool'],
  { sources, reading, indices }: BarSelection,
  isAdjusted: boolean,
): LayoutOrder {
  const isStored = sources.length === 0;
  let opening: Promise<Database> | undefined;
  const database = (): Promise<Database> => (opening ??= openDatabase(run));
  const unfetched = { splits: new Set<string>(), dividends: new Set<string>() };
  run.defer(() => {
    for (const [feed, symbols] of Object.entries(unfetched))
      if (symbols.size > 0)
        run.warn({
          source: nameSymbols([...symbols]),
          message: `Written without ${feed}, as none were ever fetched. "barhaul sync --with splits,dividends" fetches them.`,
        });
  });
  if (!isStored && !isAdjusted)
    run.info('Bars from files are written without splits and dividends. Load them first to have those.');
  return {
    tool,
    zoneOf: (symbol) => clockOfSymbol(symbol, reading).zone,
    async actionsOf(symbol) {
      if (!isStored || isAdjusted) return { splits: [], dividends: [] };

      const splits = (await readStoredSplits(await database(), [symbol])).get(symbol) ?? [];
      const dividends = (await readStoredDividends(await database(), [symbol])).get(symbol) ?? [];
      for (const feed of ['splits', 'dividends'] as const)
        if (
          { splits, dividends }[feed].length === 0 &&
          (await neverFetched(await database(), feed, [symbol])).length > 0
        )
          unfetched[feed].add(symbol);
      return { splits: splits.filter(({ day }) => day <= Date.now()), dividends };
    },
    stays: async () => (isStored ? listStays(await database(), indices && indexSymbols(indices)) : []),
  };
}
