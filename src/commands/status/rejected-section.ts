import { timeText } from '../../market/time.js';
import { sumOf } from '../../runtime/lists.js';
import { counted } from '../../runtime/text.js';
import { tableLines } from '../../runtime/text-table.js';
import { rejectedBySource, type RejectedSource } from '../../store/status-queries.js';
import type { StatusSection } from './section.js';

export const rejectedSection: StatusSection<RejectedSource[]> = {
  gather: rejectedBySource,
  describe(sources) {
    if (sources.length === 0) return ['No row was rejected.'];
    const total = sumOf(sources, ({ rows }) => rows);
    return [
      `${counted(total, 'rejected row')}, kept in the table rejected_rows`,
      ...tableLines(
        ['source', 'rows', 'last', 'commonest reason'],
        sources.map((each) => [each.source, each.rows, timeText(each.lastRejectedAt), each.commonestReason]),
      ),
    ];
  },
};
