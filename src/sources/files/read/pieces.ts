import { type Arena, takeFrom } from '../../../market/arena.js';
import { compareSeries } from '../../../market/bars.js';
import { type Layer, type Piece, PIECE_ROWS, type TableBlock } from '../../../market/pieces.js';
import { ROW_WIDTH, shiftLines, sortRows, TIME } from '../../../market/rows.js';
import { groupBy } from '../../../runtime/lists.js';
import { countRows, type SingleRow, type TableReading } from './readings.js';
import { readFromSpool, type Spool } from './spool.js';

/** Cuts what the tables hold into pieces, in order of symbol, bar length and time. `cutBefore` moves a cut back to where it may be. */
export function planPieces(
  tables: TableReading[],
  pieceRows: number = PIECE_ROWS,
  cutBefore = (time: number): number => time,
): Piece[] {
  const all = tables.flatMap(({ blocks }, table) => blocks.map((block) => ({ table, block })));
  all.sort((a, b) => compareSeries(a.block, b.block) || a.block.first - b.block.first);
  const pieces: Piece[] = [];
  for (const { table, block: whole } of all) {
    const { symbol, minutes, position, count, first, last, lineBase } = whole;
    const block = { table, position, count, first, last, lineBase };
    const end = Math.floor(last) + 1;
    const piece = pieces.at(-1);
    if (!piece || compareSeries(piece, whole) !== 0)
      pieces.push({ symbol, minutes, from: first, to: end, rows: count, blocks: [block] });
    else if (piece.rows >= pieceRows && cutBefore(first) > piece.from) {
      const from = cutBefore(first);
      const blocks = [...piece.blocks.filter((each) => each.last >= from), block];
      pieces.push({ symbol, minutes, from, to: Math.max(piece.to, end), rows: count, blocks });
      piece.to = Math.min(piece.to, from);
    } else {
      piece.blocks.push(block);
      piece.rows += count;
      piece.to = Math.max(piece.to, end);
    }
  }
  return pieces;
}

export function holdsTimeOf(piece: Piece, row: SingleRow): boolean {
  return piece.from <= row.values[TIME] && row.values[TIME] < piece.to && compareSeries(piece, row) === 0;
}

/** A piece's rows, a layer for each table that has some, in the order of the tables. Lines count from 1 in the file. */
export function readLayers(spool: Spool, piece: Piece, arena?: Arena): Layer[] {
  return [...groupBy(piece.blocks, ({ table }) => table)]
    .sort(([a], [b]) => a - b)
    .map(([table, blocks]) => ({
      table,
      rows: readRows(
        spool,
        blocks.map((block) => trim(spool, block, piece)),
        arena,
      ),
    }))
    .filter(({ rows }) => rows.length > 0);
}

function readRows(spool: Spool, blocks: TableBlock[], arena: Arena | undefined): Float64Array {
  const rows = takeFrom(arena, countRows(blocks) * ROW_WIDTH);
  let [start, isSorted] = [0, true];
  for (const { position, count, lineBase } of blocks) {
    const own = rows.subarray(start, start + count * ROW_WIDTH);
    readFromSpool(spool, own, position);
    if (lineBase !== 0) shiftLines(own, lineBase);
    if (start > 0 && own[TIME] <= rows[start - ROW_WIDTH + TIME]) isSorted = false;
    start += own.length;
  }
  if (!isSorted) sortRows(rows);
  return rows;
}

/** The part of a block that lies in the piece, found by bisecting it in the spool. */
function trim(spool: Spool, block: TableBlock, { from, to }: Piece): TableBlock {
  if (block.first >= from && block.last < to) return block;
  const time = new Float64Array(1);
  const firstAtOrAfter = (bound: number): number => {
    let [low, high] = [bound > block.last ? block.count : 0, bound > block.first ? block.count : 0];
    while (low < high) {
      const middle = (low + high) >>> 1;
      readFromSpool(spool, time, block.position + (middle * ROW_WIDTH + TIME) * 8);
      if (time[0] < bound) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const start = firstAtOrAfter(from);
  return { ...block, position: block.position + start * ROW_WIDTH * 8, count: firstAtOrAfter(to) - start };
}
