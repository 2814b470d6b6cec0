import type { Arena } from '../../market/arena.js';
import { type BarBatch, joinBars, type SeriesKey } from '../../market/bars.js';
import { type Cause, findCauses } from '../../market/causes.js';
import type { Piece } from '../../market/pieces.js';
import { sumOf } from '../../runtime/lists.js';
import type { PieceReader, TaskContext } from '../operator.js';
import { type BarCounts, type Difference, findDifferences } from './differences.js';

/** The same stretch of time in both versions of a series. */
export interface Span extends SeriesKey {
  first: Piece[];
  second: Piece[];
  /** The first's bars just outside it, where shifted bars may have come from. */
  before: Piece[];
  after: Piece[];
}

export interface CompareWork {
  spans: Span[];
  tolerance: number;
}

export interface SpanResult extends SeriesKey {
  counts: BarCounts;
  tolerated: number;
  worst: Difference[];
  causes: Cause[];
  /** Rows that lost to another row of their own source. */
  conflicts: number;
}

export default async function compareSpans(
  { spans, tolerance }: CompareWork,
  { read, readOther, arena }: TaskContext,
): Promise<SpanResult[]> {
  const firsts = await readPart(read, spans, 'first', arena);
  const seconds = await readPart(readOther!, spans, 'second', arena);
  const results = spans.map(({ symbol, minutes }, index): SpanResult => {
    const [first, second] = [firsts[index], seconds[index]];
    const conflicts = first.conflicts + second.conflicts;
    return { symbol, minutes, conflicts, causes: [], ...findDifferences(first.bars, second.bars, tolerance) };
  });
  const unequal = [...results.keys()].filter(
    (index) => results[index].counts.different + results[index].counts.onlySecond > 0,
  );
  const toExplain = unequal.map((index) => spans[index]);
  const before = await readPart(read, toExplain, 'before', arena);
  const after = await readPart(read, toExplain, 'after', arena);
  unequal.forEach((index, nth) => {
    const wide = joinBars(spans[index], [before[nth].bars, firsts[index].bars, after[nth].bars]);
    results[index].causes = findCauses(wide, seconds[index].bars, tolerance);
  });
  return results;
}

/** One batch for each span, from one request. */
async function readPart(
  reader: PieceReader,
  spans: Span[],
  part: Exclude<keyof Span, keyof SeriesKey>,
  arena: Arena,
): Promise<{ bars: BarBatch; conflicts: number }[]> {
  const pieces = spans.flatMap((span) => span[part]);
  const read = pieces.length > 0 ? await reader.bars(pieces, arena) : [];
  return spans.map((span) => {
    const own = read.splice(0, span[part].length);
    return {
      bars:
        own.length === 1
          ? own[0].bars
          : joinBars(
              span,
              own.map(({ bars }) => bars),
            ),
      conflicts: sumOf(own, ({ conflicts }) => conflicts),
    };
  });
}
