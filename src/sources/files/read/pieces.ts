import { type Arena, takeFrom } from '../../../market/arena.js';
import { compareSeries, seriesId, type SeriesKey } from '../../../market/bars.js';
import { type Layer, type Piece, PIECE_ROWS, type TableBlock } from '../../../market/pieces.js';
import { ROW_WIDTH, shiftLines, sortRows, TIME } from '../../../market/rows.js';
import { groupBy } from '../../../runtime/lists.js';
import { countRows, type SingleRow, type TableReading } from './readings.js';
import { readFromSpool, type Spool } from './spool.js';

/** Cuts what the tables hold into pieces, in order of symbol, bar length and time. */
export function planPieces(tables: TableReading[], pieceRows: number = PIECE_ROWS): Piece[] {
  const series = new Map<string, SeriesKey & { blocks: TableBlock[] }>();
  tables.forEach(({ blocks }, table) => {
    for (const { symbol, minutes, position, count, first, last, lineBase } of blocks) {
      const id = seriesId({ symbol, minutes });
      if (!series.has(id)) series.set(id, { symbol, minutes, blocks: [] });
      series.get(id)!.blocks.push({ table, position, count, first, last, lineBase });
    }
  });
  return [...series.values()].sort(compareSeries).flatMap(({ symbol, minutes, blocks }) => {
    const pieces: Piece[] = [];
    for (const block of blocks.sort((a, b) => a.first - b.first)) {
      let piece = pieces.at(-1);
      if (!piece || (piece.rows >= pieceRows && block.first > piece.from)) {
        const carried = piece?.blocks.filter(({ last }) => last >= block.first) ?? [];
        const to = piece?.to ?? -Infinity;
        if (piece) piece.to = Math.min(to, block.first);
        pieces.push((piece = { symbol, minutes, from: block.first, to, rows: 0, blocks: carried }));
      }
      piece.blocks.push(block);
      piece.rows += block.count;
      piece.to = Math.max(piece.to, Math.floor(block.last) + 1);
    }
    return pieces;
  });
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
