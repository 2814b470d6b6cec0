import { seriesId, type SeriesKey } from '../../market/bars.js';
import { type Cause, relativeDifference } from '../../market/causes.js';
import { type BarSeries, PIECE_ROWS, weightOfPieces } from '../../market/pieces.js';
import { addCounts, entryOf, inBatches } from '../../runtime/lists.js';
import { counted } from '../../runtime/text.js';
import type { Analysis, Input, Plan } from '../operator.js';
import type { CompareWork, SpanResult } from './compare.task.js';
import { type BarCounts, type Difference, MOST_WORST, noBars, worstFirst } from './differences.js';
import { planSpans } from './plan-spans.js';

export interface SeriesComparison extends SeriesKey {
  counts: BarCounts;
  causes: Cause[];
  conflicts: number;
}

/** Estimates of one factor from different spans differ by less than this. */
const SAME_FACTOR = 1e-4;

/** Compares the input with the series of another, and adds up what the spans show. */
export class Comparison implements Analysis<CompareWork, SpanResult[]> {
  readonly name = 'compare';
  readonly counts = noBars();
  readonly worst: (Difference & SeriesKey)[] = [];
  tolerated = 0;
  private readonly byId = new Map<string, SeriesComparison>();

  constructor(
    private readonly second: BarSeries[],
    readonly tolerance: number,
  ) {}

  /** Those with bars, in order of symbol and bar length. */
  get series(): SeriesComparison[] {
    return [...this.byId.values()];
  }

  describe(): string {
    return `Compared ${counted(this.counts.same + this.counts.different, 'bar')}`;
  }

  async plan({ series }: Input): Promise<Plan<CompareWork>> {
    const batches = inBatches(
      planSpans(series, this.second),
      ({ first, second }) => weightOfPieces(first) + weightOfPieces(second),
      PIECE_ROWS,
    );
    return { tasks: batches.map((spans) => ({ spans, tolerance: this.tolerance })) };
  }

  take(results: SpanResult[]): void {
    for (const { symbol, minutes, counts, tolerated, worst, causes, conflicts } of results) {
      if (Object.values(counts).every((count) => count === 0)) continue;
      const key = { symbol, minutes };
      const own = entryOf(this.byId, seriesId(key), () => ({
        ...key,
        counts: noBars(),
        causes: [],
        conflicts: 0,
      }));
      addCounts(own.counts, counts);
      addCounts(this.counts, counts);
      own.conflicts += conflicts;
      this.tolerated += tolerated;
      for (const cause of causes) addCause(own.causes, cause);
      this.worst.push(...worst.map((each) => ({ ...key, ...each })));
      this.worst.sort(worstFirst).splice(MOST_WORST);
    }
  }
}

function addCause(causes: Cause[], cause: Cause): void {
  const { kind, value } = cause;
  const known = causes.find(
    (each) => each.kind === kind && (kind === 'noise' || relativeDifference(each.value, value) < SAME_FACTOR),
  );
  if (!known) causes.push(cause);
  else if (kind === 'noise') known.value = Math.max(known.value, value);
}
