import type { Arena } from '../../market/arena.js';
import { holdsTime, seriesId, uniteTimes } from '../../market/bars.js';
import type { Verdicts } from '../../market/changes/to-store.js';
import type { ClockOptions } from '../../market/symbol-clock.js';
import { sumOf } from '../../runtime/lists.js';
import type { PieceReader, TaskContext } from '../operator.js';
import { AnomalyRows } from './anomaly-rows.js';
import { Examination } from './examination.js';
import { packTimes, unpackTimes } from './examined-times.js';
import { readStretches } from './read-stretch.js';
import { type AnomalyRule, ruleName } from './rule.js';
import type { SavedSamples } from './samples.js';
import { periodOf, type Stretch } from './stretches.js';

export interface AnomalyWork {
  stretches: Stretch[];
  rule: AnomalyRule;
  reading: ClockOptions;
  hasCheckpoint: boolean;
}

/** How far a checkpoint moves in one period of a series. */
export interface Advance {
  id: string;
  period: number;
  examined: string;
  tail?: SavedSamples;
}

export default async function examineStretches(
  work: AnomalyWork,
  { read, results, arena }: TaskContext,
): Promise<Advance[]> {
  const { rule, reading, hasCheckpoint } = work;
  const isFromFiles = !!read.layers;
  // The table must also learn of bars that were corrected, so for it all are read.
  const stretches =
    isFromFiles || results.isStoring ? work.stretches : await withNewBars(read, work.stretches);
  const examinations = (await readStretches(read, stretches, rule.window, arena)).map(
    (source) => new Examination(source, rule, reading, arena),
  );
  const found = new AnomalyRows(
    sumOf(examinations, ({ bars }) => bars.time.length),
    arena,
  );
  const advances: Advance[] = [];
  for (const examination of examinations) {
    const { stretch, bars, conflicts, duplicates } = examination.source;
    const examined = unpackTimes(stretch.examined);
    const fresh = hasCheckpoint ? bars.time.filter((time) => !holdsTime(examined, time)) : bars.time;
    const tail = examination.findInto(found, hasCheckpoint ? (time) => holdsTime(fresh, time) : undefined);
    results.count({
      used: bars.time.length,
      examined: fresh.length,
      conflicting: conflicts,
      duplicate: duplicates,
    });
    results.remark('conflicts', stretch.symbol, conflicts);
    if (results.isStoring)
      results.toStore.verdicts.push(verdictsOf(examination, ruleName(rule), isFromFiles && examined, arena));
    if (!hasCheckpoint || bars.time.length === 0) continue;
    advances.push({
      id: seriesId(stretch),
      period: periodOf(stretch.pieces[0]),
      examined: fresh.length > 0 ? packTimes(uniteTimes([examined, fresh])) : stretch.examined!,
      tail: isFromFiles ? tail : undefined,
    });
  }
  results.emit(found.toBatch());
  return advances;
}

/** Leaves out, without reading their bars, the stretches that a checkpoint has examined in full. */
async function withNewBars(read: PieceReader, stretches: Stretch[]): Promise<Stretch[]> {
  const known = stretches.filter(({ examined }) => examined);
  if (known.length === 0) return stretches;
  const isSame = await read.holdsOnly!(
    known.map(({ symbol, minutes, pieces, examined }) => {
      const [first, last] = [pieces[0].from, pieces.at(-1)!.to - 1];
      const times = unpackTimes(examined).filter((time) => first <= time && time <= last);
      return { symbol, minutes, first, last, times };
    }),
  );
  const done = new Set(known.filter((_, index) => isSame[index]));
  return stretches.filter((stretch) => !done.has(stretch));
}

/** `examined` is given for files: those that begin among examined bars lack the history with which these were judged. */
function verdictsOf(
  examination: Examination,
  rule: string,
  examined: Float64Array | false,
  arena: Arena,
): Verdicts {
  const { stretch, bars } = examination.source;
  const { symbol, minutes, from, to } = stretch;
  const found = new AnomalyRows(examination.bars.time.length, arena);
  const sound = examined ? examination.firstWithHistory() : 0;
  const times = examined
    ? bars.time.filter((time) => time >= sound || !holdsTime(examined, time))
    : undefined;
  examination.findInto(found, times && ((time) => holdsTime(times, time)));
  return { symbol, minutes, rule, from, to, found: found.toBatch(), times: times && [...times] };
}
