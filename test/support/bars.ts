export const HEADER = 'timestamp,open,high,low,close,volume\n';
export const MINUTE = 60_000;

export const nseName = (code) => `${code}__EQ__NSE__NSE__MINUTE.csv`;

/** Seeded minute bars, 375 a weekday from 09:15 in India: { time, open, high, low, close, volume }. */
export function nseBars(count, seed = 1) {
  let state = seed * 7919;
  const random = (below) =>
    Math.floor(((state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * below);
  let price = 6000 + seed * 100;
  return Array.from({ length: count }, (_, index) => {
    const day = Math.floor(index / 375);
    const time = Date.UTC(2017, 0, 2 + Math.floor(day / 5) * 7 + (day % 5), 3, 45 + (index % 375));
    const open = price;
    price = Math.max(1000, price + random(15) - 7);
    const [high, low] = [Math.max(open, price) + random(3), Math.min(open, price) - random(3)];
    return {
      time,
      open: open / 20,
      high: high / 20,
      low: low / 20,
      close: price / 20,
      volume: random(20_000),
    };
  });
}

export function nseLine({ time, open, high, low, close, volume }) {
  const wall = new Date(time + 330 * MINUTE).toISOString().slice(0, 19).replace('T', ' ');
  return `${wall}+05:30,${open},${high},${low},${close},${volume}.0\n`;
}

export const nseCsv = (bars) => HEADER + bars.map(nseLine).join('');

/** A symbol's minute bars as stored, in the form that `nseBars` gives. */
export function storedBars(db, symbol) {
  return db.rows(
    `select extract(epoch from ts)::float8 * 1000 as time, open, high, low, close, volume
     from minute_bars where symbol = $1 order by ts`,
    [symbol],
  );
}
