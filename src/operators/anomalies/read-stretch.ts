import type { Arena } from '../../market/arena.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { sumOf } from '../../runtime/lists.js';
import { type LookBack, lookBack } from '../look-back.js';
import type { PieceReader } from '../operator.js';
import type { AnomalyWindow } from './rule.js';
import { historyStart, joinSamples, NO_SAMPLES, type Samples, samplesOf } from './samples.js';
import type { Stretch } from './stretches.js';

export interface StretchBars {
  stretch: Stretch;
  bars: Samples;
  /** The bars before them that their verdicts depend on. */
  history: Samples;
  conflicts: number;
  duplicates: number;
}

/** In bar lengths: how far beyond the window the first look for history goes. */
const MARGIN = 8;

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
  const results = stretches.map((stretch): StretchBars => {
    const own = read.splice(0, stretch.pieces.length);
    return {
      stretch,
      bars: joinSamples(
        own.map((piece) => piece.bars),
        arena,
      ),
      history: NO_SAMPLES,
      conflicts: sumOf(own, ({ conflicts }) => conflicts),
      duplicates: sumOf(own, ({ duplicates }) => duplicates),
    };
  });
  await lookBack(
    reader,
    results.filter(({ bars }) => bars.time.length > 0).map((result) => searchForHistory(result, window)),
  );
  return results;
}

/** How many bars a window holds at most. */
export function barsInWindow(window: AnomalyWindow, minutes: number): number {
  return 'bars' in window ? window.bars : window.ms / (minutes * MINUTE_MS);
}

function searchForHistory(result: StretchBars, window: AnomalyWindow): LookBack {
  const { earlier, minutes } = result.stretch;
  return {
    pieces: earlier,
    to: Infinity,
    spanMs: Math.ceil((barsInWindow(window, minutes) + MARGIN) * minutes * MINUTE_MS),
    take(bars) {
      const history = joinSamples([bars, result.history]);
      const start = historyStart(history.time, window, result.bars.time[0]);
      // A copy, so that a wide step's bars are not kept with it.
      result.history = start < 0 ? history : samplesOf((name) => history[name].slice(start));
      return start >= 0;
    },
  };
}
