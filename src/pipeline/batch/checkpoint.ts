import { randomBytes } from 'node:crypto';
import * as v from 'valibot';
import { seriesId } from '../../market/bars.js';
import type { Dataset } from '../../market/columns.js';
import type { StretchReport } from '../../operators/anomalies/anomalies.task.js';
import { type AnomalyRule, ruleName } from '../../operators/anomalies/rule.js';
import type { SavedSamples } from '../../operators/anomalies/samples.js';
import { periodOf, type Stretch } from '../../operators/anomalies/stretches.js';
import { UsageError } from '../../runtime/errors.js';
import type { CheckpointStore } from './checkpoint-stores.js';

const FORMAT = 1;
const Numbers = v.array(v.union([v.number(), v.string()]));
const State = v.object({
  format: v.literal(FORMAT),
  rule: v.string(),
  /** With `runs`, it names this checkpoint's files in a folder. */
  id: v.pipe(v.string(), v.hexadecimal()),
  runs: v.number(),
  /** By series id, then by period. */
  series: v.record(
    v.string(),
    v.object({
      examined: v.record(v.string(), v.string()),
      tail: v.optional(v.object({ time: Numbers, close: Numbers, volume: Numbers })),
    }),
  ),
});
type State = v.InferOutput<typeof State>;

/** Knows every bar that was examined, not only the latest, so bars that are backfilled later are new too. */
export class Checkpoint {
  private constructor(
    private readonly store: CheckpointStore,
    private readonly name: string,
    private readonly state: State,
  ) {}

  static async open(
    store: CheckpointStore,
    name: string,
    rule: AnomalyRule,
    restart = false,
  ): Promise<Checkpoint> {
    const text = await store.read();
    const saved = text === undefined ? undefined : parseState(text);
    if (text !== undefined && !restart) {
      const remedy = 'Give another name, or --restart to examine every bar again.';
      if (!saved)
        throw new UsageError(
          `The checkpoint ${name} is damaged, or from a newer release of barhaul. ${remedy}`,
        );
      if (saved.rule !== ruleName(rule)) {
        throw new UsageError(
          `The checkpoint ${name} is for the rule "${saved.rule}", not "${ruleName(rule)}". ${remedy}`,
        );
      }
      return new Checkpoint(store, name, saved);
    }
    const id = saved?.id ?? randomBytes(4).toString('hex');
    const state: State = { format: FORMAT, rule: ruleName(rule), id, runs: 0, series: {} };
    // Saved before any output, so that the run after a kill knows this run's files by the id.
    await store.write(JSON.stringify(state));
    return new Checkpoint(store, name, state);
  }

  /** In a folder, this run's files replace only those of runs that the checkpoint does not count. */
  get part(): Dataset['part'] {
    const { id, runs } = this.state;
    const prefix = `${this.name}-${id}-`;
    return {
      name: prefix + String(runs + 1).padStart(6, '0'),
      keeps: (name) => !name.startsWith(prefix) || Number(name.slice(prefix.length)) <= runs,
    };
  }

  inform(stretch: Stretch): Stretch {
    const known = this.state.series[seriesId(stretch)];
    return { ...stretch, examined: known?.examined[periodOf(stretch.pieces[0])], tail: known?.tail };
  }

  /** In memory only, until `save`. */
  advance({ advance, ...series }: StretchReport): void {
    if (!advance) return;
    const known = (this.state.series[seriesId(series)] ??= { examined: {} });
    known.examined[advance.period] = advance.examined;
    if (lastTimeOf(advance.tail) >= lastTimeOf(known.tail)) known.tail = advance.tail;
  }

  save(): Promise<void> {
    return this.store.write(JSON.stringify({ ...this.state, runs: this.state.runs + 1 }));
  }
}

function lastTimeOf(tail: SavedSamples | undefined): number {
  return Number(tail?.time.at(-1) ?? -Infinity);
}

function parseState(text: string): State | undefined {
  try {
    return v.parse(State, JSON.parse(text));
  } catch {
    return undefined;
  }
}
