import type { Client } from '../postgres/connection.js';
import { specialKind } from './obstacles.js';
import { currentPacking, type Packing } from './packings.js';

export interface StorageSize {
  packing: Packing;
  bars: number;
  /** With keys, without history. */
  bytes: number;
  bytesPerBar: number | null;
  /** Whether `bars` comes from a sample. */
  isEstimate: boolean;
}

/** About as much as is read to count the bars. */
const SAMPLE_BYTES: Record<Packing, number> = { plain: 500e6, compact: 100e6 };

/** How the minute bars are stored; nothing if the database has no tables yet. */
export async function storageSize(client: Client): Promise<StorageSize | undefined> {
  const one = async (sql: string): Promise<number> =>
    Number((await client.query<{ value: unknown }>(`select (${sql}) as value`)).rows[0].value);
  if (await one("to_regclass('minute_bars') is null")) return undefined;
  const packing = await currentPacking(client);
  const kind = await specialKind(client);
  const [table, count] =
    packing === 'plain'
      ? ['minute_bars', 'count(*)']
      : ['minute_days', 'sum(coalesce(cardinality(minutes), cardinality(stamps)))'];
  const bytes = await one(
    kind === 'hypertable'
      ? "hypertable_size('minute_bars')"
      : `select coalesce(sum(pg_total_relation_size(relid)), pg_total_relation_size('${table}')) from pg_partition_tree('${table}')`,
  );
  const isEstimate = kind !== 'hypertable' && bytes > SAMPLE_BYTES[packing];
  const share = isEstimate ? SAMPLE_BYTES[packing] / bytes : 1;
  const sample = isEstimate ? `tablesample system (${100 * share}) repeatable (0)` : '';
  const bars = Math.round((await one(`select ${count} from ${table} ${sample}`)) / share);
  return {
    packing,
    bars,
    bytes,
    bytesPerBar: bars > 0 ? Math.round((10 * bytes) / bars) / 10 : null,
    isEstimate,
  };
}
