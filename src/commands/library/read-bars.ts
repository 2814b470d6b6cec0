import { type BarBatch, joinBars } from '../../market/bars.js';
import { describeLeftOut, piecesWithin } from '../../market/pieces.js';
import { ReadAhead } from '../../operators/read-ahead.js';
import { openInput } from '../../pipeline/input/open-input.js';
import { EXIT } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { Bars, ReadFiles } from '../../runtime/summaries.js';
import { type RejectedLimit, reportReadings } from '../../sources/files/read/report-reading.js';
import {
  addBarSourceOptions,
  addRejectedLimitOption,
  barSelectionOf,
  type SelectionFlags,
} from '../flags/reading-options.js';
import { errorOf, parseCall, quietCommand, startCall } from './call.js';
import type { ReadBarsOptions } from './options.js';

/** Nothing is yielded from sources that cannot all be read, since the caller would not see what is missing. */
export async function* eachSeries({
  sources = [],
  symbols,
  ...options
}: ReadBarsOptions): AsyncGenerator<Bars> {
  const { run, flags } = startCall(options);
  try {
    const all = seriesOf(run, sources, { ...flags, symbol: symbols ?? flags.symbol });
    for (;;) {
      let next: IteratorResult<Bars> | undefined;
      if (run.exitCode === EXIT.done) await run.attempt(async () => (next = await all.next()));
      if (run.exitCode !== EXIT.done) throw errorOf(run);
      if (next!.done) return;
      yield next!.value;
    }
  } finally {
    await run.end();
  }
}

async function* seriesOf(
  run: Run<{ files?: ReadFiles }>,
  sources: readonly string[],
  given: Record<string, unknown>,
): AsyncGenerator<Bars> {
  const command = addRejectedLimitOption(addBarSourceOptions(quietCommand()));
  await parseCall(command, sources, given);
  const flags = command.opts<SelectionFlags & { maxRejected?: RejectedLimit }>();
  const input = await openInput(run, barSelectionOf([...sources], flags), flags);
  const { place, readings } = input;
  if ('spool' in place) reportReadings(run, readings, place.spool, flags.maxRejected);
  await input.pool.close();
  const wanted = input.series.map((series) => ({
    ...series,
    pieces: piecesWithin(series.pieces, series.window),
  }));
  const ahead = new ReadAhead(
    await input.reader(),
    wanted.flatMap(({ pieces }) => pieces),
  );
  for (const { symbol, minutes, pieces } of wanted) {
    const parts: BarBatch[] = [];
    let conflicts = 0;
    while (parts.length < pieces.length) {
      const part = await ahead.next();
      parts.push(part.bars);
      conflicts += part.conflicts;
    }
    if (ahead.hasReadAll) await input.endReading();
    if (conflicts > 0) run.warn({ source: symbol, message: describeLeftOut(conflicts) });
    const bars = joinBars({ symbol, minutes }, parts);
    if (bars.time.length > 0) yield bars;
  }
}
