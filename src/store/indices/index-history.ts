import { didYouMean } from '../../market/near-symbols.js';
import { symbolsOf } from '../../market/symbols.js';
import { UsageError } from '../../runtime/errors.js';
import type { Database } from '../postgres/connection.js';

/** What is known of an index. Days are YYYY-MM-DD in UTC, and null until its first sync. */
export interface IndexCoverage {
  symbol: string;
  name: string | null;
  /** How many it has today. */
  members: number;
  knownFrom: string | null;
  observedFrom: string | null;
  observedTo: string | null;
  lastObservedAt: Date | null;
}

export interface MemberRow {
  symbol: string;
  name: string | null;
  start_date: string | null;
  end_date: string | null;
  source: 'observed' | 'vendor' | 'adopted';
}

/** Of the named indices, which must be stored, or else of all. */
export async function indexCoverage(
  database: Database,
  indices: string[] | undefined,
): Promise<IndexCoverage[]> {
  const rows = await database.query<IndexCoverage>(
    `select symbol, instruments.name,
       (select count(*) from indexes_components where index_symbol = indexes.symbol) as members,
       known_from as "knownFrom", observed_from as "observedFrom", observed_to as "observedTo",
       last_observed_at as "lastObservedAt"
     from indexes join instruments using (symbol) join index_coverage on index_symbol = symbol
     where $1::text[] is null or symbol = any($1)
     order by symbol collate "C"`,
    [indices],
  );
  const unknown = indices?.find((index) => !rows.some(({ symbol }) => symbol === index));
  if (unknown !== undefined) {
    const known = await database.query<{ symbol: string }>('select symbol from indexes order by 1');
    const guess = didYouMean(unknown, symbolsOf(known));
    throw new UsageError(
      `The index ${unknown} is not in the database.${guess} ${guess ? 'If not, run' : 'Run'} barhaul sync --index ${unknown} first.`,
    );
  }
  return rows;
}

export function membersOn(database: Database, index: string, day: string): Promise<MemberRow[]> {
  return database.query('select * from members_on($1, $2)', [index, day]);
}
