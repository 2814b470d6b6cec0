import { rejectedBySource, type RejectedSource } from '../../db/status-queries.js';
import { counted } from '../../text.js';
import type { StatusSection } from './section.js';
import { tableLines, timeText } from './wording.js';

export const rejectedSection: StatusSection<RejectedSource[]> = {
  gather: (database, _, signal) => rejectedBySource(database, signal),
  describe(sources) {
    if (sources.length === 0) return ['No row was rejected.'];
    const total = sources.reduce((sum, { rows }) => sum + rows, 0);
    return [
      `${counted(total, 'rejected row')}, kept in the table rejected_rows`,
      ...tableLines(
        ['source', 'rows', 'last', 'commonest reason'],
        sources.map((each) => [each.source, each.rows, timeText(each.lastRejectedAt), each.commonestReason]),
      ),
    ];
  },
};
