// anomalies against DuckDB writing the same rows, in the same order, from the same files.
import { join } from 'node:path';
import { standardFiles } from '../bar-files.js';
import { duckdb, sqlText } from '../duckdb.js';
import { barhaul } from '../processes.js';

const change = (value, base) => `coalesce((${value} - ${base}) / nullif(${base}, 0) * 100, 0)`;

/** One scan with the column types given, and no work on zones or names: the files' offset and order are known. */
function query({ files }) {
  const list = (key) => `[${files.map((file) => sqlText(file[key])).join(', ')}]`;
  return `
    select ${list('symbol')}[file::integer + 1] as symbol, ts - interval 330 minute as timestamp,
      close, volume, prev_close, avg_volume,
      ${change('close', 'prev_close')} as price_change_pct, ${change('volume', 'avg_volume')} as volume_change_pct,
      case when abs(price_change_pct) <= 0.5 then 'Volume' when volume_change_pct > 2 then 'Price+Volume' else 'Price' end
        as anomaly_type
    from (
      select file_index as file, ts, close, volume, lag(close) over bars as prev_close,
        avg(volume) over (bars rows between 10 preceding and 1 preceding) as avg_volume
      from read_csv(${list('path')}, header = true, auto_detect = false, columns = {
        ts: 'timestamp', open: 'double', high: 'double', low: 'double', close: 'double', volume: 'double' })
      window bars as (partition by file_index order by ts))
    where abs(price_change_pct) > 0.5 or volume_change_pct > 2
    order by file, ts`;
}

/** The number of rows, and a hash of every value. */
function digest(path) {
  const numbers = ['close', 'volume', 'prev_close', 'avg_volume', 'price_change_pct', 'volume_change_pct'];
  const values = [
    'symbol',
    'epoch_ms(timestamp)',
    ...numbers.map((name) => `${name}::double`),
    'anomaly_type',
  ];
  return duckdb(`select count(*) as rows, sum(hash(${values.join(', ')})) as hash from ${sqlText(path)}`);
}

export default async function anomalies(bench) {
  const standard = standardFiles(bench);
  for (const format of ['csv', 'parquet']) {
    const [ours, theirs] = ['barhaul', 'duckdb'].map((name) =>
      join(bench.folder('anomalies'), `${name}.${format}`),
    );
    const [own, peer] = Object.values(
      await bench.race({
        [`barhaul, ${format}`]: {
          run: () => barhaul(['anomalies', standard.folder, '--out', ours]),
          result: () => digest(ours),
        },
        [`DuckDB, ${format}`]: {
          run: () => duckdb(`copy (${query(standard)}) to ${sqlText(theirs)}`),
          result: () => digest(theirs),
        },
      }),
    );
    bench.target(`anomalies to ${format}, times as fast as DuckDB`, peer / own, { atLeast: 1 });
  }
}
