import { zipSync } from 'fflate';
import { DAILY } from '../../market/bars.js';
import { clockOf } from '../../market/calendar/timetable.js';
import { findExchange } from '../../market/exchanges.js';
import { exchangeOf } from '../../market/symbols.js';
import { isoDay, startOfDay } from '../../market/time.js';
import { UsageError } from '../../runtime/errors.js';
import { groupBy } from '../../runtime/lists.js';
import { refuseLength, type Bundle, type ToolSeries } from './bundle.js';

const MARKETS: Record<string, string> = { US: 'usa', NSE: 'india' };
const RESOLUTIONS: Record<number, string> = { 1: 'minute', 60: 'hour', [DAILY]: 'daily' };
const PRICE_SCALE = 10_000;
const END_OF_TIME = '20501231';

/** LEAN's data folder, for equities. Times are on the exchange's clock. */
export function leanBundle(): Bundle {
  const firstDates = new Map<string, string>();
  return {
    keepsEarlier: true,
    add(series, put) {
      const { bars, wall } = series;
      const [market, resolution] = [
        MARKETS[findExchange(exchangeOf(bars.symbol))?.code ?? ''],
        RESOLUTIONS[bars.minutes],
      ];
      if (!market)
        throw new UsageError(
          `--layout lean is for US and Indian shares, and ${bars.symbol} names neither. For files, give --exchange US or NSE.`,
        );
      if (!resolution) throw refuseLength('lean', bars, '1m, 1h or 1d');
      const ticker = series.ticker.toLowerCase().replace(market === 'usa' ? /[-_](?=.$)/ : /^$/, '.');
      const folder = `equity/${market}`;
      const lineOf = (row: number, time: string | number): string =>
        [
          time,
          ...[bars.open, bars.high, bars.low, bars.close].map((prices) =>
            Math.round(prices[row] * PRICE_SCALE),
          ),
          Math.round(bars.volume[row] || 0),
        ].join(',');

      const rows = [...wall.keys()];
      if (bars.minutes > 1) {
        const lines = rows.map((row) => lineOf(row, `${dateOf(wall[row])} ${clockOf(wall[row])}`));
        put(`${folder}/${resolution}/${ticker}.zip`, zipped(`${ticker}.csv`, lines));
      } else {
        for (const [day, own] of groupBy(rows, (row) => startOfDay(wall[row]))) {
          const lines = own.map((row) => lineOf(row, wall[row] - day));
          put(
            `${folder}/minute/${ticker}/${dateOf(day)}_trade.zip`,
            zipped(`${dateOf(day)}_${ticker}_minute_trade.csv`, lines),
          );
        }
      }
      // Of a symbol's lengths, the one that starts first gives the factors.
      const first = dateOf(wall[0]);
      if (first > (firstDates.get(bars.symbol) ?? END_OF_TIME)) return;
      firstDates.set(bars.symbol, first);
      put(`${folder}/factor_files/${ticker}.csv`, factorFile(series));
      put(`${folder}/map_files/${ticker}.csv`, `${first},${ticker}\n${END_OF_TIME},${ticker}\n`);
    },
  };
}

/** A row holds the factors up to and including its date, which is the last day before an action. */
function factorFile({ bars, wall, steps }: ToolSeries): string {
  const lines = [`${END_OF_TIME},1,1,0`];
  let [price, split] = [1, 1];
  const lineAt = (row: number): string =>
    `${dateOf(wall[row])},${Number(price.toFixed(7))},${split.toFixed(8).replace(/\.?0+$/, '')},${bars.close[row]}`;
  for (const step of steps.toReversed()) {
    [price, split] = [price * step.dividendFactor, split / step.split];
    lines.unshift(lineAt(step.row - 1));
  }
  if (!lines[0].startsWith(dateOf(wall[0]))) lines.unshift(lineAt(0));
  return `${lines.join('\n')}\n`;
}

function dateOf(wall: number): string {
  return isoDay(wall).replaceAll('-', '');
}

/** With a fixed time inside, so that the same rows give the same bytes. */
function zipped(name: string, lines: string[]): Uint8Array {
  return zipSync({ [name]: Buffer.from(`${lines.join('\n')}\n`) }, { mtime: '2000-01-01T12:00' });
}
