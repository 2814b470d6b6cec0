import { randomBytes } from 'node:crypto';
import * as v from 'valibot';
import type { Dataset } from '../../market/columns.js';
import type { SeriesMemory } from '../../operators/operator.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { OpenInput } from '../input/open-input.js';
import { checkpointInDatabase, checkpointInDataFolder, type CheckpointStore } from './checkpoint-stores.js';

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

export interface CheckpointOptions {
  checkpoint?: string;
  restart?: boolean;
}

/** Knows every bar that was examined, not only the latest, so bars that are backfilled later are new too. */
export class Checkpoint {
  private constructor(
    private readonly store: CheckpointStore,
    private readonly name: string,
    private readonly state: State,
  ) {}

  /** A checkpoint lives with the bars' source: in the database if they come from there. */
  static async open(
    run: Run,
    input: OpenInput,
    rule: string,
    { checkpoint, restart }: CheckpointOptions,
  ): Promise<Checkpoint> {
    const name = checkpoint!;
    const store = await (input.isStored
      ? checkpointInDatabase(run, await input.writableDatabase(), name)
      : checkpointInDataFolder(run, name));
    const text = await store.read();
    const saved = text === undefined ? undefined : parseState(text);
    if (text !== undefined && !restart) {
      const remedy = 'Give another name, or --restart to examine every bar again.';
      if (!saved)
        throw new UsageError(
          `The checkpoint ${name} is damaged, or from a newer release of barhaul. ${remedy}`,
        );
      if (saved.rule !== rule) {
        throw new UsageError(
          `The checkpoint ${name} is for the rule "${saved.rule}", not "${rule}". ${remedy}`,
        );
      }
      return new Checkpoint(store, name, saved);
    }
    const id = saved?.id ?? randomBytes(4).toString('hex');
    const state: State = { format: FORMAT, rule, id, runs: 0, series: {} };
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

  /** Changes last only once they are saved. */
  get memory(): Record<string, SeriesMemory> {
    return this.state.series;
  }

  save(): Promise<void> {
    return this.store.write(JSON.stringify({ ...this.state, runs: this.state.runs + 1 }));
  }
}

function parseState(text: string): State | undefined {
  try {
    return v.parse(State, JSON.parse(text));
  } catch {
    return undefined;
  }
}
