import type { Arena } from '../../market/arena.js';
import { piecesWithin } from '../../market/pieces.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { sumOf } from '../../runtime/lists.js';
import type { PieceReader } from '../operator.js';
import type { AnomalyWindow } from './rule.js';
import { historyStart, joinSamples, NO_SAMPLES, type Samples, sliceSamples } from './samples.js';
import type { Stretch } from './stretches.js';

export interface StretchBars {
  stretch: Stretch;
  bars: Samples;
  /** The bars before them that their verdicts depend on. */
  history: Samples;
  conflicts: number;
  duplicates: number;
}

/** How much further back each look for history goes than the last. */
const WIDENING = 8;

export async function readStretches(
  reader: PieceReader,
  stretches: Stretch[],
  window: AnomalyWindow,
  arena?: Arena,
): Promise<StretchBars[]> {
  const read = await reader.bars(
    stretches.flatMap(({ pieces }) => pieces),
    arena,
  );
  const results: StretchBars[] = [];
  for (const stretch of stretches) {
    const own = read.splice(0, stretch.pieces.length);
    const bars = joinSamples(
      own.map((piece) => piece.bars),
      arena,
    );
    results.push({
      stretch,
      bars,
      history: bars.time.length > 0 ? await readHistory(reader, stretch, window, bars.time[0]) : NO_SAMPLES,
      conflicts: sumOf(own, ({ conflicts }) => conflicts),
      duplicates: sumOf(own, ({ duplicates }) => duplicates),
    });
  }
  return results;
}

/** Nights and holes hide how far back a window reaches, so this looks further until it has one. */
async function readHistory(
  reader: PieceReader,
  { earlier, minutes }: Stretch,
  window: AnomalyWindow,
  next: number,
): Promise<Samples> {
  let history = NO_SAMPLES;
  if (earlier.length === 0) return history;
  const length = minutes * MINUTE_MS;
  let span = ('bars' in window ? window.bars * length : window.ms) + WIDENING * length;
  for (let { to } = earlier.at(-1)!; to > earlier[0].from; to -= span, span *= WIDENING) {
    const read = await reader.bars(piecesWithin(earlier, { from: to - span, to }));
    history = joinSamples([...read.map(({ bars }) => bars), history]);
    const start = historyStart(history.time, window, next);
    if (start >= 0) return sliceSamples(history, start);
  }
  return history;
}
