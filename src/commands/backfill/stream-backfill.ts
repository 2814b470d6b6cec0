import type { ConflictPolicy, MergeOutcome } from '../../market/bar-merge.js';
import { seriesId, type SeriesKey } from '../../market/bars.js';
import { barsOfRows, type LayerBars } from '../../market/layer-bars.js';
import { ROW_WIDTH, sortRows, TIME } from '../../market/rows.js';
import { isoInstant } from '../../market/time.js';
import { describeRows, rowCountsOf } from '../../pipeline/load/load-report.js';
import { consume } from '../../pipeline/stream/consume.js';
import type { StreamOptions } from '../../pipeline/stream/pipeline.js';
import { RowList } from '../../pipeline/stream/reorder-buffer.js';
import type { Stage } from '../../pipeline/stream/stage.js';
import type { Run } from '../../runtime/run.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { checkBarLength } from '../../sources/kafka/message-lengths.js';
import { inBarTransaction, storeBars } from '../../store/bars/store-bars.js';

interface Results {
  /** By series, then by layer. */
  series: LayerBars[][];
  outcomes: MergeOutcome[][];
}

/** Loads a topic's bars. The result is that of loading the messages one after another, whatever the batches. */
export function streamBackfill(
  run: Run,
  source: string,
  reading: ReadingOptions,
  options: StreamOptions & { onConflict?: ConflictPolicy },
): Promise<void> {
  const { onConflict = 'keep' } = options;
  const rows = rowCountsOf(run);
  const told = new Set<string>();
  const warnOnce = (kind: string, symbol: string, message: string): void => {
    if (!told.has(kind)) run.warn({ source: symbol, message });
    told.add(kind);
  };
  return consume<Results>(
    run,
    source,
    {
      command: 'backfill',
      rule: `on-conflict=${onConflict}`,
      kind: 'bars',
      reading,
      destinations: [{ kind: 'db' }],
      datasets: [],
      isOrdered: false,
      newStage: loadingStage,
      newResults: () => ({ series: [], outcomes: [] }),
      rowsOf: () => [],
      async store(results, database) {
        if (!reading.interval) for (const [{ bars }] of results.series) checkBarLength(bars, bars.time);
        results.outcomes = await inBarTransaction(database, (client) =>
          storeBars(client, results.series, { onConflict }),
        );
      },
      count({ series, outcomes }, refused) {
        rows.rejected += refused;
        rows.read += refused;
        const all = outcomes.flat();
        series.flat().forEach(({ bars, highBelowLow }, index) => {
          const { firstConflict, ...fates } = all[index];
          rows.read += bars.time.length;
          for (const fate of ['inserted', 'updated', 'unchanged', 'conflicting'] as const)
            rows[fate] += fates[fate];
          if (firstConflict !== undefined)
            warnOnce(
              'conflict',
              bars.symbol,
              `Found bars with other values than the stored ones, first at ${isoInstant(firstConflict)}. The stored bars stay; --on-conflict update overwrites them.`,
            );
          if (highBelowLow.count > 0)
            warnOnce(
              'highBelowLow',
              bars.symbol,
              'Found bars with the high below the low, loaded as written. barhaul validate lists them.',
            );
        });
      },
      report: () => run.print(describeRows(rows, false)),
    },
    options,
  );
}

/** Order does not matter to a table, so nothing is held or late. */
function loadingStage(): Stage<Results> {
  const lists = new Map<string, { series: SeriesKey; list: RowList }>();
  return {
    held: 0,
    add(series, rows, at) {
      const id = seriesId(series);
      (lists.get(id) ?? lists.set(id, { series, list: new RowList() }).get(id)!).list.add(rows, at);
      return undefined;
    },
    isDue: () => false,
    release(_flush, results) {
      for (const { series, list } of lists.values()) results.series.push(layersOf(series, list.rows));
      lists.clear();
    },
    save: () => null,
  };
}

/** A time's first message goes in the first layer, its second in the second, and so on. */
function layersOf(series: SeriesKey, rows: Float64Array): LayerBars[] {
  sortRows(rows);
  const layers: RowList[] = [];
  for (let at = 0, depth = 0; at < rows.length; at += ROW_WIDTH) {
    depth = rows[at + TIME] === rows[at - ROW_WIDTH + TIME] ? depth + 1 : 0;
    (layers[depth] ??= new RowList()).add(rows, at);
  }
  return layers.map((layer) => barsOfRows(series, layer.rows));
}
