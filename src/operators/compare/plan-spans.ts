import { compareSeries, seriesId } from '../../market/bars.js';
import { longestShiftMs } from '../../market/causes.js';
import { type BarSeries, type Piece, PIECE_ROWS, piecesWithin } from '../../market/pieces.js';
import type { Span } from './compare.task.js';

/** Cuts both sides at the same times, into spans of a few pieces each. Series are paired by their keys. */
export function planSpans(first: BarSeries[], second: BarSeries[]): Span[] {
  const [firsts, seconds] = [first, second].map((all) => new Map(all.map((each) => [seriesId(each), each])));
  return [...new Map([...seconds, ...firsts])]
    .sort(([, a], [, b]) => compareSeries(a, b))
    .flatMap(([id, series]) => spansOf(series, firsts.get(id)?.pieces ?? [], seconds.get(id)?.pieces ?? []));
}

function spansOf({ symbol, minutes, window }: BarSeries, first: Piece[], second: Piece[]): Span[] {
  const pieces = piecesWithin([...first, ...second], window).sort((a, b) => a.from - b.from);
  if (pieces.length === 0) return [];
  const cuts = [pieces[0].from];
  let [rows, end] = [0, -Infinity];
  for (const piece of pieces) {
    if (rows >= PIECE_ROWS && piece.from > cuts.at(-1)!) {
      cuts.push(piece.from);
      rows = 0;
    }
    rows += piece.rows;
    end = Math.max(end, piece.to);
  }
  const reach = longestShiftMs(minutes);
  return cuts.map((from, index) => {
    const to = cuts[index + 1] ?? end;
    return {
      symbol,
      minutes,
      first: piecesWithin(first, { from, to }),
      second: piecesWithin(second, { from, to }),
      before: piecesWithin(first, { from: from - reach, to: from }),
      after: piecesWithin(first, { from: to, to: to + reach }),
    };
  });
}
