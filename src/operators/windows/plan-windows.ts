import { type Piece, PIECE_ROWS } from '../../market/pieces.js';
import { inBatches } from '../../runtime/lists.js';
import { planPieces } from '../../sources/files/read/pieces.js';
import type { TableReading } from '../../sources/files/read/readings.js';
import { type PriceSource, tickTableOf } from './tick-pieces.js';
import type { Stretch } from './windows.task.js';

/** Ticks that are only summed leave nothing in memory, so a task takes this many times more of them. */
const SUMMED_TICKS_PER_ROW = 8;

/** The stretches of each task, in order of symbol and time. They do not depend on the number of workers. */
export function planWindows(
  tables: TableReading[],
  { window, raw, prices }: { window: number; raw?: boolean; prices?: PriceSource },
): Stretch[][] {
  const weightOf = ({ rows, from, to }: Piece): number =>
    raw ? rows : Math.max(rows / SUMMED_TICKS_PER_ROW, Math.min(rows, (to - from) / window));
  const bySymbol = new Map<string, Piece[]>();
  for (const piece of planPieces(tables))
    (bySymbol.get(piece.symbol) ?? bySymbol.set(piece.symbol, []).get(piece.symbol)!).push(piece);

  const quotedOnly = symbolsWithOnlyQuotes(tables);
  const stretches = [...bySymbol].flatMap(([symbol, all]) => {
    const source = prices ?? (quotedOnly.has(symbol) ? 'quotes' : 'trades');
    return inBatches(all, weightOf, PIECE_ROWS).map((pieces): Stretch => ({
      symbol,
      source,
      pieces,
      endsSymbol: pieces.at(-1) === all.at(-1),
    }));
  });
  return inBatches(
    stretches,
    ({ pieces }) => pieces.reduce((sum, piece) => sum + weightOf(piece), 0),
    PIECE_ROWS,
  );
}

function symbolsWithOnlyQuotes(tables: TableReading[]): Set<string> {
  const quoted = tables.filter(({ layout }) => tickTableOf(layout).hasQuotes);
  const symbols = new Set(quoted.flatMap(({ blocks }) => blocks.map(({ symbol }) => symbol)));
  for (const { blocks } of tables)
    for (const { symbol, trades } of blocks) if (trades) symbols.delete(symbol);
  return symbols;
}
