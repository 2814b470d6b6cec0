import { tableLines } from '../../runtime/text-table.js';
import { listLoads, type Load } from '../../store/history/history-queries.js';
import { LOAD_COLUMNS, loadCells } from '../history/load-table.js';
import type { StatusSection } from './section.js';

const MOST_LOADS = 5;

export const loadsSection: StatusSection<Load[]> = {
  gather: (database, { symbols }) => listLoads(database, { symbols, limit: MOST_LOADS }),
  describe: (loads) =>
    loads.length === 0
      ? []
      : [
          'Last changes to bars (barhaul history has more)',
          ...tableLines(LOAD_COLUMNS, loads.map(loadCells)),
        ],
};
