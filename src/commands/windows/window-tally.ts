import type { MergeOutcome } from '../../market/bar-merge.js';
import type { TickBatch } from '../../market/ticks.js';
import type { RepeatCounts } from '../../operators/windows/repeats.js';
import type { WindowBatch } from '../../operators/windows/window-batch.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';

const DOUBTS = {
  simulated: 'The topic holds simulated ticks. The windows include their made-up prices.',
  looksCumulative:
    'A volume nearly always rises from tick to tick. If it is a running total, give --cumulative-volume.',
  oddRestarts:
    'A running volume did not restart at midnight, or fell by over half at another time, so volumes may be wrong.',
  conflicting:
    'Left out ticks with the trade id or event time of an earlier one but other values. The first stays.',
  storedConflicts:
    'Found windows with other values than the stored bars, which stay. --on-conflict update overwrites them.',
};
type Doubt = keyof typeof DOUBTS;

export interface WindowResults {
  windows: WindowBatch[];
  ticks: TickBatch[];
  /** The windows that were closed before their watermark had passed. */
  edges: Set<WindowBatch>;
  repeats: RepeatCounts;
  doubts: Set<Doubt>;
  stored: MergeOutcome[];
}

/** Counts a stream's windows. It warns of each doubt once, and at once, because the run may never end. */
export class WindowTally {
  private readonly repeats = { duplicate: 0, conflicting: 0 };
  private readonly bars = { inserted: 0, updated: 0, unchanged: 0, conflicting: 0 };
  private readonly told = new Set<Doubt>();
  private written = 0;

  constructor(
    private readonly run: Run,
    isLoading: boolean,
  ) {
    Object.assign(run.summary, { written: 0, repeats: this.repeats }, isLoading && { bars: this.bars });
  }

  add({ windows, repeats, doubts, stored }: WindowResults): void {
    for (const { start } of windows) this.written += start.length;
    this.run.summary.written = this.written;
    this.repeats.duplicate += repeats.duplicate;
    this.repeats.conflicting += repeats.conflicting;
    for (const outcome of stored)
      for (const fate of Object.keys(this.bars) as (keyof typeof this.bars)[])
        this.bars[fate] += outcome[fate];
    if (this.repeats.conflicting > 0) doubts.add('conflicting');
    if (this.bars.conflicting > 0) doubts.add('storedConflicts');
    for (const doubt of doubts) {
      if (!this.told.has(doubt)) this.run.warn({ source: 'barhaul', message: DOUBTS[doubt] });
      this.told.add(doubt);
    }
  }

  finish(): void {
    this.run.info(`Made ${counted(this.written, 'window')}.`);
  }
}
