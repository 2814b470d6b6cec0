import { overlapReach } from '../../market/admission/grids.js';
import { seriesId } from '../../market/bars.js';
import type { Span } from '../../market/spans.js';
import type { FileReading } from '../../sources/files/read/readings.js';
import type { LedgerEntry } from '../../store/history/ledger.js';

/** By series id. */
export type Spans = ReadonlyMap<string, Span>;

/** The times that some files' bars have or overlap, series by series. */
export class Reach {
  readonly spans = new Map<string, Span>();

  constructor(readings: FileReading[] = []) {
    for (const reading of readings) this.add(reading);
  }

  add({ tables }: FileReading): void {
    for (const block of tables.flatMap(({ blocks }) => blocks)) {
      const { start = Infinity, end = -Infinity } = this.spans.get(seriesId(block)) ?? {};
      this.spans.set(seriesId(block), {
        start: Math.min(start, block.first),
        end: Math.max(end, block.last + Math.max(overlapReach(block.minutes), 1)),
      });
    }
  }

  /** Whether a bar of one may be, or overlap, a bar of the other. */
  overlaps(other: Reach): boolean {
    return [...this.spans].some(([id, span]) => meet(span, other.spans.get(id)));
  }
}

/** Whether the spans may share a bar with a file in the ledger. */
export function touches(spans: Spans, { series, first_ts: first, last_ts: last }: LedgerEntry): boolean {
  const span = first && last ? { start: first.getTime(), end: last.getTime() + 1 } : undefined;
  return (series ?? [...spans.keys()]).some((id) => meet(spans.get(id), span));
}

function meet(one: Span | undefined, other: Span | undefined): boolean {
  return !!one && !!other && one.start < other.end && other.start < one.end;
}
