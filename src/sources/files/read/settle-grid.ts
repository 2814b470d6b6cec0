import { keepOnGrid } from '../../../market/admission/admission.js';
import { findOffGrid, isOnMinute } from '../../../market/admission/off-grid.js';
import { DAILY, firstAtOrAfter, seriesId } from '../../../market/bars.js';
import { LINE, textOfRow, TIME } from '../../../market/rows.js';
import { isoInstant } from '../../../market/time.js';
import { entryOf, groupBy } from '../../../runtime/lists.js';
import { BlockWriter } from './block-writer.js';
import type { Block, TableReading } from './readings.js';
import type { Spool } from './spool.js';
import { areAllInStep, rewriteBlock, rowsOfBlock, timesOfBlocks } from './spooled-rows.js';

type Rows = Pick<TableReading, 'blocks' | 'rejected'>;

/** Moves the rows that lie off their series' grid to the rejected ones. The tables are those of one source. */
export function rejectOffGrid(tables: Rows[], spool: Spool): void {
  const writers = new Map<Rows, BlockWriter>();
  const placed = tables.flatMap((table) =>
    table.blocks.filter(({ minutes }) => minutes !== DAILY).map((block) => ({ table, block })),
  );
  for (const own of groupBy(placed, ({ block }) => seriesId(block)).values()) {
    const blocks = own.map(({ block }) => block);
    if (isOnMinute(blocks[0].first) && areAllInStep(blocks, blocks[0].first)) continue;
    const offGrid = findOffGrid(blocks[0], timesOfBlocks(spool, blocks));
    const times = Float64Array.from(offGrid.keys()).sort();
    for (const { table, block } of own) {
      if (!(times[firstAtOrAfter(times, block.first)] <= block.last)) continue;
      const writer = entryOf(writers, table, () => new BlockWriter(spool, true));
      const kept = keepOnGrid(rowsOfBlock(spool, block), offGrid, (fault, row) => {
        const raw = textOfRow(block.symbol, isoInstant(row[TIME]), row);
        writer.reject({ ...fault, line: row[LINE] + block.lineBase, raw });
      });
      if (kept.length > 0) rewriteBlock(spool, block, kept);
      else block.count = 0;
    }
  }
  for (const [table, writer] of writers) {
    writer.flushRejects();
    table.rejected = [...table.rejected, ...writer.rejected];
    table.blocks = table.blocks.filter(({ count }) => count > 0);
  }
}

/** Whether a file's new rows plainly go on from its `latest` time. If not, only its earlier rows can tell bars from live rows. */
export function keepsGrid(blocks: Block[], latest: number): boolean {
  const intraday = blocks.filter(({ minutes }) => minutes !== DAILY);
  // Before an unfinished row, `latest` is a millisecond early.
  const start = isOnMinute(latest + 1) ? latest + 1 : latest;
  return intraday.length === 0 || (isOnMinute(start) && areAllInStep(intraday, start));
}
