import { type Piece, PIECE_ROWS, type TableFacts } from '../../market/pieces.js';
import { symbolsOf } from '../../market/symbols.js';
import { inBatches, sumOf } from '../../runtime/lists.js';
import type { Input } from '../operator.js';
import type { PriceKind } from './tick-pieces.js';
import type { Stretch } from './windows.task.js';

/** Ticks that are only summed leave nothing in memory, so a task takes this many times more of them. */
const SUMMED_TICKS_PER_ROW = 8;

/** The stretches of each task, in order of symbol and time. They do not depend on the number of workers. */
export function planWindows(
  { series, tables }: Input,

  { window, raw, prices }: { window: number; raw?: boolean; prices?: PriceKind },
): Stretch[][] {
  const weightOf = ({ rows, from, to }: Piece): number =>
    raw ? rows : Math.max(rows / SUMMED_TICKS_PER_ROW, Math.min(rows, (to - from) / window));
  const vague = new Set(
    tables.flatMap(({ repeats, blocks }) => (repeats === 'anyId' ? symbolsOf(blocks) : [])),
  );
  const quotedOnly = symbolsWithOnlyQuotes(tables);
  const stretches = series.flatMap(({ symbol, pieces: all }) => {
    const kind = prices ?? (quotedOnly.has(symbol) ? 'quotes' : 'trades');
    return inBatches(all, weightOf, PIECE_ROWS).map((pieces): Stretch => ({
      symbol,
      prices: kind,
      pieces,
      endsSymbol: pieces.at(-1) === all.at(-1),
      hasVagueIds: vague.has(symbol),
    }));
  });
  return inBatches(stretches, ({ pieces }) => sumOf(pieces, weightOf), PIECE_ROWS);
}

function symbolsWithOnlyQuotes(tables: TableFacts[]): Set<string> {
  const quoted = tables.filter(({ hasQuotes }) => hasQuotes);
  const symbols = new Set(quoted.flatMap(({ blocks }) => blocks.map(({ symbol }) => symbol)));
  for (const { blocks } of tables)
    for (const { symbol, trades } of blocks) if (trades) symbols.delete(symbol);
  return symbols;
}
