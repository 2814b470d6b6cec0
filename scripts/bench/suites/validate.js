// validate against DuckDB checking nulls, duplicates, OHLC and gaps on the same files.
import { join } from 'node:path';
import { standardFiles } from '../bar-files.js';
import { duckdb, sqlText } from '../duckdb.js';
import { barhaul } from '../processes.js';

const NULLS = 'ts is null or open is null or high is null or low is null or close is null or volume is null';
const OHLC = 'high < greatest(open, low, close) or low > least(open, close)';

/** The two ordinary ways to write the checks, each one scan with the column types given. The quicker one counts. */
function queries(folder) {
  const bars = `read_csv(${sqlText(join(folder, '*.csv'))}, header = true, auto_detect = false, columns = {
    ts: 'timestamp', open: 'double', high: 'double', low: 'double', close: 'double', volume: 'double' })`;
  return {
    'DuckDB, by window': `
      select count(*) as bars, count_if(is_null) as nulls, count_if(ts = before) as duplicates, count_if(is_ohlc) as ohlc,
        count_if(ts - before > interval 1 minute and ts::date = before::date) as gaps
      from (select ts, ${NULLS} as is_null, ${OHLC} as is_ohlc,
        lag(ts) over (partition by file_index order by ts) as before from ${bars})`,
    'DuckDB, by day': `
      select sum(bars) as bars, sum(nulls) as nulls, sum(bars - times) as duplicates, sum(ohlc) as ohlc,
        count_if(times <= minutes) as gaps
      from (select count(*) as bars, count_if(${NULLS}) as nulls, count_if(${OHLC}) as ohlc, count(distinct ts) as times,
        date_diff('minute', min(ts), max(ts)) as minutes from ${bars} group by file_index, ts::date)`,
  };
}

export default async function validate(bench) {
  const { folder } = standardFiles(bench);
  const peers = Object.entries(queries(folder)).map(([name, sql]) => [
    name,
    { run: () => duckdb(sql), result: ([counts]) => Object.values(counts).map(Number) },
  ]);
  const { barhaul: own, ...others } = await bench.race({
    barhaul: {
      run: () => barhaul(['validate', folder, '--json']),
      result(output) {
        const { checked, counts } = JSON.parse(output);
        const {
          'incomplete-row': nulls,
          duplicate,
          'conflicting-duplicate': conflicting,
          ohlc,
          gap,
        } = counts.rules;
        return [checked.bars, nulls, duplicate + conflicting, ohlc, gap];
      },
    },
    ...Object.fromEntries(peers),
  });
  bench.target('validate, times as fast as DuckDB', Math.min(...Object.values(others)) / own, { atLeast: 1 });
}
