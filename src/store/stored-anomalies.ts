import type { SeriesKey } from '../market/bars.js';
import { isoInstant } from '../market/time.js';
import { ANOMALY_TYPES, ANOMALY_VALUES, type AnomalyRows } from '../operators/anomalies/anomaly-rows.js';
import type { Client } from './postgres/connection.js';
import { copyRows, type CopyValue } from './postgres/copy-rows.js';

/** The verdicts on a series' bars from `from` up to but not including `to`. */
export interface Verdicts extends SeriesKey {
  from: number;
  to: number;
  /** The bars that were judged, if the span may have others, whose stored anomalies then stay. */
  times?: number[];
  found: AnomalyRows;
}

/** Puts new verdicts in place of the rule's earlier ones. Run it in `inBarTransaction`, which settles a race. */
export async function replaceAnomalies(client: Client, rule: string, all: Verdicts[]): Promise<void> {
  for (const { symbol, minutes, from, to, times } of all) {
    await client.query(
      `delete from anomalies where symbol = $1 and minutes = $2 and rule = $3
         and ts >= to_timestamp($4::float8 / 1000) and ts < to_timestamp($5::float8 / 1000)
         and ($6::bigint[] is null or floor(extract(epoch from ts) * 1000)::bigint = any($6))`,
      [symbol, minutes, rule, from, to, times?.map(Math.floor)],
    );
  }
  const target = `anomalies (symbol, minutes, rule, ts, ${ANOMALY_VALUES.join(', ')}, anomaly_type)`;
  await copyRows(client, target, rowsOf(rule, all));
}

function* rowsOf(rule: string, all: Verdicts[]): Generator<CopyValue[]> {
  for (const { symbol, minutes, found } of all) {
    const columns = ANOMALY_VALUES.map((name) => found.numbers[name]);
    for (let row = 0; row < found.length; row++) {
      const values = columns.map((column) => (Number.isNaN(column[row]) ? null : column[row]));
      const time = isoInstant(found.numbers.timestamp[row]);
      yield [symbol, minutes, rule, time, ...values, ANOMALY_TYPES[found.types[row]]];
    }
  }
}
