import { join } from 'node:path';
import { run } from './processes.js';

const COLUMNS = 'symbol, ts, open, high, low, close, volume';

/** Each way uses two connections, with half of the files on each. The bars must be in the table already. */
export async function psqlWays(url, files, folder) {
  const psql = (script) => run('psql', ['-qX', '-v', 'ON_ERROR_STOP=1', url], { input: script });
  const onTwo = (scriptOf) => () =>
    Promise.all(
      [0, 1].map((half) =>
        psql(
          files
            .filter((_, index) => index % 2 === half)
            .map(scriptOf)
            .join('\n'),
        ),
      ),
    );
  for (const { symbol } of files) {
    const bars = `select ${COLUMNS} from minute_bars where symbol = '${symbol}' order by ts`;
    await psql(
      ['csv', 'binary']
        .map((format) => `\\copy (${bars}) to '${join(folder, symbol)}.${format}' (format ${format})`)
        .join('\n'),
    );
  }
  const copying = (format) =>
    onTwo(
      ({ symbol }) =>
        `\\copy minute_bars (${COLUMNS}) from '${join(folder, symbol)}.${format}' (format ${format})`,
    );
  return {
    'staging table': onTwo(
      ({ path, symbol }) => `begin;
        create temporary table staged (ts timestamptz, open float8, high float8, low float8, close float8, volume float8) on commit drop;
        \\copy staged from '${path}' (format csv, header)
        insert into minute_bars (${COLUMNS}) select '${symbol}', * from staged where staged is not null on conflict do nothing;
        commit;`,
    ),
    'clean \\copy': copying('csv'),
    'binary floor': copying('binary'),
  };
}
