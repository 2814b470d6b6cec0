import type { SeriesKey } from '../../market/bars.js';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import { barsOfRows, describeHighBelowLow, type LayerBars } from '../../market/layer-bars.js';
import { RowList } from '../../market/row-list.js';
import { ROW_WIDTH, TIME } from '../../market/rows.js';
import { sumOf } from '../../runtime/lists.js';
import type { StreamOperator } from '../operator.js';

/** Loads a topic's bars. Revisions apply in the order of their messages, whatever the batches. */
export function loadOperator({ onConflict = 'keep' }: { onConflict?: ConflictPolicy }): StreamOperator {
  return {
    name: 'backfill',
    kind: 'bars',
    rule: `on-conflict=${onConflict}`,
    stores: 'bars',
    remarks: { highBelowLow: describeHighBelowLow },
    stream: {
      datasets: [],
      newLane: (series) => ({
        push(rows, results) {
          const layers = layersOf(series, rows);
          results.toStore.bars.push(layers);
          results.remark(
            'highBelowLow',
            series.symbol,
            sumOf(layers, ({ highBelowLow }) => highBelowLow.count),
          );
        },
      }),
    },
  };
}

/** A time's first message goes in the first layer, its second in the second, and so on. */
function layersOf(series: SeriesKey, rows: Float64Array): LayerBars[] {
  const layers: RowList[] = [];
  for (let at = 0, depth = 0; at < rows.length; at += ROW_WIDTH) {
    depth = rows[at + TIME] === rows[at - ROW_WIDTH + TIME] ? depth + 1 : 0;
    (layers[depth] ??= new RowList()).add(rows, at);
  }
  return layers.map((layer) => barsOfRows(series, layer.rows));
}
