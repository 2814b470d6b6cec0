import type { Verdicts } from '../market/changes/to-store.js';
import { codedTextOf, numbersOf } from '../market/columns.js';
import { isoInstant } from '../market/time.js';
import type { Client } from './postgres/connection.js';
import { copyRows, type CopyValue } from './postgres/copy-rows.js';

const VALUES = ['close', 'volume', 'prev_close', 'avg_volume', 'price_change_pct', 'volume_change_pct'];

/** Puts new verdicts in place of the rule's earlier ones. Run it in `withBars`, which settles a race. */
export async function replaceAnomalies(client: Client, all: Verdicts[]): Promise<void> {
  for (const { symbol, minutes, rule, from, to, times } of all) {
    await client.query(
      `delete from anomalies where symbol = $1 and minutes = $2 and rule = $3
         and ts >= to_timestamp($4::float8 / 1000) and ts < to_timestamp($5::float8 / 1000)
         and ($6::bigint[] is null or floor(extract(epoch from ts) * 1000)::bigint = any($6))`,
      [symbol, minutes, rule, from, to, times?.map(Math.floor)],
    );
  }
  const target = `anomalies (symbol, minutes, rule, ts, ${VALUES.join(', ')}, anomaly_type)`;
  await copyRows(client, target, rowsOf(all));
}

function* rowsOf(all: Verdicts[]): Generator<CopyValue[]> {
  for (const { symbol, minutes, rule, found } of all) {
    const [times, ...columns] = ['timestamp', ...VALUES].map((name) => numbersOf(found, name));
    const types = codedTextOf(found, 'anomaly_type');
    for (let row = 0; row < found.length; row++) {
      const values = columns.map((column) => (Number.isNaN(column[row]) ? null : column[row]));

      yield [symbol, minutes, rule, isoInstant(times[row]), ...values, types.values[types.codes[row]]];
    }
  }
}
