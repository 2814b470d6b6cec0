import type { Actions } from '../../destinations/bundles/bundle.js';
import type { BundleOrder } from '../../destinations/bundles/bundle-sink.js';
import { indexSymbols } from '../../market/indices.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { Reading } from '../../pipeline/database/reading.js';
import type { BarSelection } from '../../pipeline/input/open-input.js';
import { ServiceError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { nameSymbols } from '../../runtime/symbol-warnings.js';
import { storedSymbols } from '../../store/bars/bar-store.js';
import { neverFetched, readStoredDividends, readStoredSplits } from '../../store/feeds/stored-splits.js';
import { describeHalfRename, halfRenames } from '../../store/history/half-renamed.js';
import { listStays } from '../../store/indices/index-symbols.js';
import type { Database } from '../../store/postgres/connection.js';

const FEEDS = ['splits', 'dividends'] as const;
const SYMBOLS_AT_A_TIME = 500;

interface KnownActions extends Actions {
  unfetched: (typeof FEEDS)[number][];
  /** Why they cannot go with its bars, if they cannot. */
  refusal?: string;
}

/** Bars from the database go with its splits, dividends and index members, unless the user has them adjusted. */
export function bundleOrder(
  run: Run,
  tool: BundleOrder['tool'],
  { sources, reading, indices }: BarSelection,
  isAdjusted: boolean,
): BundleOrder {
  const isStored = sources.length === 0;
  const database = (): Promise<Database> => Reading.of(run).view();
  let symbols: string[] | undefined;
  let known = new Map<string, KnownActions>();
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
      if (!known.has(symbol)) {
        // Symbols come in order, so those that follow are read with it.
        symbols ??= await storedSymbols(await database());
        const next = symbols.filter((other) => other > symbol).slice(0, SYMBOLS_AT_A_TIME);
        known = await readActions(await database(), [symbol, ...next]);
      }
      const { splits, dividends, refusal, ...own } = known.get(symbol)!;
      if (refusal) throw new ServiceError(refusal);
      for (const feed of own.unfetched) unfetched[feed].add(symbol);
      return { splits: splits.filter(({ day }) => day <= Date.now()), dividends };
    },
    stays: async () => (isStored ? listStays(await database(), indices && indexSymbols(indices)) : []),
  };
}

async function readActions(database: Database, symbols: string[]): Promise<Map<string, KnownActions>> {
  const splits = await readStoredSplits(database, symbols);
  const dividends = await readStoredDividends(database, symbols);
  const unfetched = {
    splits: await neverFetched(database, 'splits', symbols),
    dividends: await neverFetched(database, 'dividends', symbols),
  };
  const renames = await halfRenames(database, symbols);
  return new Map(
    symbols.map((symbol) => {
      const rename = renames.find(({ from, to }) => symbol === from || symbol === to);
      const actions = {
        splits: splits.get(symbol) ?? [],
        dividends: dividends.get(symbol) ?? [],
        unfetched: FEEDS.filter((feed) => unfetched[feed].includes(symbol)),
        refusal: rename && describeHalfRename(rename),
      };
      return [symbol, actions];
    }),
  );
}
