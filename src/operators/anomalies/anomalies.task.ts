import { encodeBatch, type EncodedBatch, type OutputPlan } from '../../destinations/encode-batch.js';
import { Arena } from '../../market/arena.js';
import type { ClockOptions } from '../../market/symbol-clock.js';
import type { BarStore } from '../../pipeline/input/bar-pieces.js';
import type { Verdicts } from '../../store/stored-anomalies.js';
import { AnomalyRows } from './anomaly-rows.js';
import { Examination, holdsTime, uniteTimes } from './examination.js';
import { packTimes, unpackTimes } from './examined-times.js';
import { readStretches } from './read-stretch.js';
import { type AnomalyRule, ruleName } from './rule.js';
import type { SavedSamples } from './samples.js';
import { periodOf, type Stretch } from './stretches.js';

export interface ExamineRequest {
  store: BarStore;
  stretches: Stretch[];
  rule: AnomalyRule;
  reading: ClockOptions;
  plan: OutputPlan;
  hasCheckpoint: boolean;
  /** The database's URL, for --out db. */
  target?: string;
}

/** How far a checkpoint moves in one period of a series. */
export interface Advance {
  period: number;
  examined: string;
  tail?: SavedSamples;
}

export interface StretchReport {
  symbol: string;
  minutes: number;
  bars: number;
  /** Those not examined before. */
  newBars: number;
  conflicts: number;
  duplicates: number;
  advance?: Advance;
}

export interface ExaminedStretches {
  encoded: EncodedBatch;
  reports: StretchReport[];
}

export default async function examineStretches(request: ExamineRequest): Promise<ExaminedStretches> {
  const { store, rule, reading, plan, target } = request;
  // The table must also learn of bars that were corrected, so for it all are read.
  const stretches =
    'url' in store && !target ? await withNewBars(store.url, request.stretches) : request.stretches;
  const arena = new Arena();
  const examinations = (await readStretches(store, stretches, rule.window, arena)).map(
    (source) => new Examination(source, rule, reading, arena),
  );
  const capacity = examinations.reduce((sum, { bars }) => sum + bars.time.length, 0);
  const found = new AnomalyRows(capacity, arena);
  const reports = examinations.map((examination) => examine(examination, found, request));
  const encoded = await encodeBatch(plan, found.toBatch());
  if (target) {
    const verdicts = examinations.map((examination) => verdictsOf(examination, 'spool' in store, arena));
    await storeVerdicts(target, rule, verdicts);
  }
  arena.release();
  return { encoded, reports };
}

function examine(examination: Examination, found: AnomalyRows, request: ExamineRequest): StretchReport {
  const { stretch, bars, conflicts, duplicates } = examination.source;
  const { symbol, minutes } = stretch;
  const report = {
    symbol,
    minutes,
    bars: bars.time.length,
    newBars: bars.time.length,
    conflicts,
    duplicates,
  };
  if (!request.hasCheckpoint) {
    examination.findInto(found);
    return report;
  }
  const examined = unpackTimes(stretch.examined);
  const fresh = bars.time.filter((time) => !holdsTime(examined, time));
  const tail = examination.findInto(found, (time) => holdsTime(fresh, time));
  if (bars.time.length === 0) return report;
  const advance = {
    period: periodOf(stretch.pieces[0]),
    examined: fresh.length > 0 ? packTimes(uniteTimes(examined, fresh)) : stretch.examined!,
    tail: 'spool' in request.store ? tail : undefined,
  };
  return { ...report, newBars: fresh.length, advance };
}

/** Leaves out, without reading their bars, the stretches that a checkpoint has examined in full. */
async function withNewBars(url: string, stretches: Stretch[]): Promise<Stretch[]> {
  const [{ Database }, { holdsOnly }] = await Promise.all([
    import('../../store/postgres/connection.js'),
    import('../../store/anomaly-checkpoints.js'),
  ]);
  const kept: Stretch[] = [];
  for (const stretch of stretches) {
    const { symbol, minutes, pieces, examined } = stretch;
    const range = { symbol, minutes, first: pieces[0].from, last: pieces.at(-1)!.to - 1 };
    const times = unpackTimes(examined).filter((time) => range.first <= time && time <= range.last);
    if (!examined || !(await holdsOnly(Database.forThread(url), range, times))) kept.push(stretch);
  }
  return kept;
}

function verdictsOf(examination: Examination, isFromFiles: boolean, arena: Arena): Verdicts {
  const { stretch, bars } = examination.source;
  const { symbol, minutes, from, to } = stretch;
  const found = new AnomalyRows(examination.bars.time.length, arena);
  if (!isFromFiles) {
    examination.findInto(found);
    return { symbol, minutes, from, to, found };
  }
  // Files that begin among examined bars lack the history with which those were judged.
  const [examined, sound] = [unpackTimes(stretch.examined), examination.firstWithHistory()];
  const times = bars.time.filter((time) => time >= sound || !holdsTime(examined, time));
  examination.findInto(found, (time) => holdsTime(times, time));
  return { symbol, minutes, from, to, found, times: [...times] };
}

async function storeVerdicts(url: string, rule: AnomalyRule, verdicts: Verdicts[]): Promise<void> {
  const [{ Database }, { inBarTransaction }, { replaceAnomalies }] = await Promise.all([
    import('../../store/postgres/connection.js'),
    import('../../store/bars/store-bars.js'),
    import('../../store/stored-anomalies.js'),
  ]);
  await inBarTransaction(Database.forThread(url), (client) =>
    replaceAnomalies(client, ruleName(rule), verdicts),
  );
}
