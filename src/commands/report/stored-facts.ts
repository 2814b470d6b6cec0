import { basename } from 'node:path';
import type { CalendarEntry } from '../../market/calendar/calendar.js';
import { indexSymbols } from '../../market/indices.js';
import { withExchange } from '../../market/symbols.js';
import { timeText } from '../../market/time.js';
import type { BarSelection } from '../../pipeline/input/open-input.js';
import { durationText, SECOND_MS } from '../../runtime/durations.js';
import { SELF } from '../../runtime/run.js';
import { counted, withCommas } from '../../runtime/text.js';
import { indexChanges, instrumentNames } from '../../store/indices/report-queries.js';
import type { Database } from '../../store/postgres/connection.js';
import type { RecordedRun } from '../../store/runs/runs.js';
import { standings } from '../../store/status-queries.js';
import { LOAD_COLUMNS, loadCells } from '../history/load-table.js';
import { gatherStatus, type Status } from '../status/gather-status.js';
import type { StoredData, Table } from './page/data.js';

export interface StoredFacts {
  status: Status;
  tables: StoredData;
  names: Map<string, string>;
  /** Why no more bars are expected of a symbol. */
  ended: Map<string, string>;
}

const MOST_ROWS = 200;

/** What only a database can tell: names, indices, runs and rejected rows. */
export async function gatherStoredFacts(
  database: Database,
  selection: BarSelection,
  {
    listed,
    calendar,
    now,
    asOf,
  }: { listed: string[]; calendar: CalendarEntry[]; now: number; asOf?: number },
): Promise<StoredFacts> {
  const { from, to, reading } = selection;
  const indices = selection.indices && indexSymbols(selection.indices);
  const symbols = selection.symbols?.map((symbol) => withExchange(symbol, reading.exchange));
  const scope = { now, asOf, indices, symbols, interval: reading.interval, calendar };
  const status = await gatherStatus(database, scope);
  const changes = await indexChanges(database, { indices, symbols, from, to }, MOST_ROWS);
  const tables = {
    indices: tableOf(status.indices, {
      Index: ({ symbol }) => symbol,
      Name: ({ name }) => name,
      Members: ({ members }) => withCommas(members),
      'Last synced': ({ lastObservedAt }) => (lastObservedAt ? timeText(lastObservedAt) : 'never'),
      'History from': ({ knownFrom }) => knownFrom,
    }),
    changes: {
      ...tableOf(changes, {
        Date: ({ date }) => date,
        Index: ({ index }) => index,
        Change: ({ change }) => change,
        Symbol: ({ symbol }) => symbol,
        Name: ({ name }) => name,
        'Known from': ({ source }) => (source === 'vendor' ? "the vendor's history" : 'a sync'),
      }),
      total: changes[0]?.total ?? 0,
    },
    runs: tableOf(status.runs, {
      Started: ({ startedAt }) => timeText(startedAt),
      Command: ({ command }) => command,
      State: ({ state }) => state,
      Took: ({ startedAt, endedAt }) => endedAt && durationText(endedAt.getTime() - startedAt.getTime()),
      Problems: problemsOf,
    }),
    loads: {
      columns: LOAD_COLUMNS.map((name) => name[0].toUpperCase() + name.slice(1)),
      rows: status.loads.map(loadCells),
      total: status.loads.length,
    },
    rejected: tableOf(status.rejected, {
      Source: ({ source }) => source,
      Rows: ({ rows }) => withCommas(rows),
      'Commonest reason': ({ commonestReason }) => commonestReason,
    }),
    stalest: tableOf(
      status.bars.series.filter(({ ended }) => !ended),
      {
        Symbol: ({ symbol }) => symbol,
        Bars: ({ interval }) => interval,
        'Last bar': ({ last }) => last,
        Age: ({ ageSeconds }) => durationText(ageSeconds * SECOND_MS),
      },
    ),
  };
  const ended = [...(await standings(database))].filter(([, standing]) => standing !== 'member');
  return { status, tables, names: await instrumentNames(database, listed), ended: new Map(ended) };
}

function tableOf<Item>(items: Item[], cells: Record<string, (item: Item) => string | null>): Table {
  return {
    columns: Object.keys(cells),
    rows: items.slice(0, MOST_ROWS).map((item) => Object.values(cells).map((cell) => cell(item) ?? '')),
    total: items.length,
  };
}

function problemsOf({ errors, errorCount, warnings, warningCount }: RecordedRun): string {
  const [first] = [...(errors ?? []), ...(warnings ?? [])];
  if (!first) return '';
  const count = errorCount ? counted(errorCount, 'error') : counted(warningCount!, 'warning');
  return `${count}. ${first.source === SELF ? '' : `${basename(first.source)}: `}${first.message}`;
}
