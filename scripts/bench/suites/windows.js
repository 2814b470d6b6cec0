// 5 million tick events to one-minute windows, as Parquet in date partitions.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { duckdb, sqlText } from '../duckdb.js';
import { barhaul } from '../processes.js';
import { writeTickEvents } from '../tick-files.js';

const TICKS = 5_000_000;

/** Repeats in this file are exact, so DuckDB is spared finding out which came first. */
const windowsSql = (ticks, folder) => `
  copy (
    with kept as (
      select distinct on (symbol, ts_epoch_ms) *
      from read_ndjson(${sqlText(ticks)},
        columns = {symbol: 'varchar', price: 'double', volume: 'double', ts_epoch_ms: 'bigint'})),
    grouped as (
      select symbol, ts_epoch_ms // 60000 * 60000 as start,
        avg(price) as price_avg, min(price) as price_min, max(price) as price_max,
        arg_min(price, ts_epoch_ms) as price_first, arg_max(price, ts_epoch_ms) as price_last,
        (price_last - price_first) / price_first * 100 as pct_change, sum(volume) as volume, count(*) as ticks
      from kept group by 1, 2)
    select symbol, epoch_ms(start) as window_start, epoch_ms(start + 60000) as window_end,
      * exclude (symbol, start), epoch_ms(start)::date as date
    from grouped order by symbol, start
  ) to ${sqlText(folder)} (format parquet, partition_by date)`;

/** A mean's last bits depend on the order of addition, so it is compared as the sum in cents. */
const digestSql = (folder) => `
  select count(*) as windows, sum(hash(symbol, date, epoch_ms(window_start), epoch_ms(window_end),
    round(price_avg * ticks * 100), price_min, price_max, price_first, price_last, pct_change, volume, ticks)) as digest
  from read_parquet(${sqlText(join(folder, '**/*.parquet'))})`;

export default async function windows(bench) {
  const folder = bench.folder('ticks');
  const ticks = writeTickEvents(join(folder, 'ticks.jsonl'), TICKS);
  const out = join(folder, 'out');
  const writing = (run) => ({
    before: () => rmSync(out, { recursive: true, force: true }),
    run,
    result: () => duckdb(digestSql(out)),
  });
  const seconds = await bench.race({
    'barhaul windows': writing(() => barhaul(['windows', ticks, '--out', `${out}/`])),
    DuckDB: writing(() => duckdb(windowsSql(ticks, out))),
  });
  bench.target(
    "windows on 5 million ticks, times DuckDB's speed",
    seconds.DuckDB / seconds['barhaul windows'],
    { atLeast: 1 },
  );
  rmSync(folder, { recursive: true });
}
