import { seriesId } from '../../../market/bars.js';
import { LINE, OPEN, ROW_WIDTH, TIME } from '../../../market/rows.js';
import type { Block, SingleRow } from './readings.js';
import type { Spool } from './spool.js';
import { rewriteBlock, rowsOfBlock } from './spooled-rows.js';

/** Gives a row that may be cut short the values of the last complete row with its time. Says whether there is one. */
export function yieldToCompleteRow(cut: SingleRow, blocks: Block[], spool: Spool): boolean {
  const time = cut.values[TIME];
  const copies = blocks
    .filter((block) => block.first <= time && time <= block.last && seriesId(block) === seriesId(cut))
    .flatMap((block) => {
      const rows = rowsOfBlock(spool, block);
      const found = [];
      for (let at = 0; at < rows.length; at += ROW_WIDTH)
        if (rows[at + TIME] === time) found.push({ block, rows, at, line: rows[at + LINE] + block.lineBase });
      return found;
    })
    .sort((a, b) => b.line - a.line);
  if (copies.length < 2) return false;
  const [last, complete] = copies;
  last.rows.set(complete.rows.subarray(complete.at + OPEN, complete.at + ROW_WIDTH), last.at + OPEN);
  rewriteBlock(spool, last.block, last.rows);
  return true;
}
