import { timeText } from '../../market/time.js';
import { durationText } from '../../runtime/durations.js';
import { tableLines } from '../../runtime/text-table.js';
import { type IndexCoverage, indexCoverage } from '../../store/indices/index-history.js';
import { isTooOld, type StatusSection } from './section.js';

const MOST_INDICES = 30;

/** Stalest first. */
export const indicesSection: StatusSection<(IndexCoverage & { stale: boolean })[]> = {
  async gather(database, scope) {
    const indices = await indexCoverage(database, scope.indices ?? (scope.symbols && []));
    return indices
      .map((index) => ({ ...index, stale: isTooOld(index.lastObservedAt, scope) }))
      .sort((a, b) => Number(a.lastObservedAt) - Number(b.lastObservedAt));
  },
  describe(indices, { symbols }) {
    if (indices.length === 0) return symbols ? [] : ['No index is stored.'];
    const rows = indices.map(({ symbol, name, members, lastObservedAt, knownFrom }) => [
      symbol,
      name ?? '',
      members,
      lastObservedAt ? timeText(lastObservedAt) : 'never',
      knownFrom ?? '',
    ]);
    return [
      'Indices',
      ...tableLines(['index', 'name', 'members', 'last synced', 'history from'], rows, MOST_INDICES),
    ];
  },
  problems: (indices, { now }) =>
    indices
      .filter(({ stale }) => stale)
      .map(({ symbol, lastObservedAt }) => ({
        source: symbol,
        message: lastObservedAt
          ? `Its members were last synced ${durationText(now - lastObservedAt.getTime())} ago.`
          : 'Its members have never been synced.',
      })),
};
