import { seriesId, type SeriesKey } from '../../market/bars.js';
import { RowList } from '../../market/row-list.js';
import { sortRows } from '../../market/rows.js';
import type { Streaming } from '../../operators/operator.js';
import { SECOND_MS } from '../../runtime/durations.js';
import { entryOf } from '../../runtime/lists.js';
import { OrderedStage } from './ordered-stage.js';
import type { Stage } from './stage.js';
import type { StreamOptions } from './stream-options.js';

export function newStage(
  { watermarkMs: usual, newLane }: Streaming,
  options: StreamOptions,
  saved?: unknown,
): Stage {
  if (usual === undefined) return unorderedStage(newLane);
  const watermarkMs = options.watermark ?? usual;
  return new OrderedStage(
    { watermarkMs, idleMs: options.idle ?? Math.max(watermarkMs, SECOND_MS) },
    newLane,
    saved,
  );
}

/** Where order does not matter, nothing is held or late. */
function unorderedStage(newLane: Streaming['newLane']): Stage {
  const lists = new Map<string, { series: SeriesKey; list: RowList }>();
  return {
    held: 0,
    add: (series, rows, at) =>
      void entryOf(lists, seriesId(series), () => ({ series, list: new RowList() })).list.add(rows, at),
    isDue: () => false,
    release(_flush, results) {
      for (const { series, list } of lists.values()) {
        sortRows(list.rows);
        newLane(series).push(list.rows, results);
      }
      lists.clear();
      // The store judges them, beside the bars of earlier batches.
      return [];
    },
    save: () => null,
  };
}
