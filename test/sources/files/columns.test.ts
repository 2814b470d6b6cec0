import { describe, expect, it } from 'vitest';
import { read } from './read.js';

/** Daily bars that each open at the last close. The first `flat` of them have one price. */
function walk(count, flat = 0) {
  let close = 100;
  return Array.from({ length: count }, (_, day) => {
    const [open, reach] = [close, day < flat ? 0 : 1];
    close += reach * [2, -1, 3, -3][day % 4];
    const [high, low] = [Math.max(open, close) + reach, Math.min(open, close) - reach];
    return { time: Date.UTC(2020, 0, 1 + day), open, high, low, close, volume: 100 + ((day * 370) % 900) };
  });
}
const BARS = walk(30);
const date = ({ time }) => new Date(time).toISOString().slice(0, 10);
const prices = (bar) => [bar.open, bar.high, bar.low, bar.close];
const table = (header, cells, bars = BARS) =>
  `${header}\n${bars.map((bar) => `${date(bar)},${cells(bar)}\n`).join('')}`;
const plain = (header) => table(header, (bar) => [...prices(bar), bar.volume]);

describe('prices without a header', () => {
  it.each(['open,close,high,low', 'low,high,open,close', 'close,high,open,low'])(
    'finds %s behind many flat bars',
    async (order) => {
      const bars = walk(400, 360);
      const text = table('', (bar) => [...order.split(',').map((role) => bar[role]), bar.volume], bars);
      expect((await read(text)).bars).toEqual(bars);
    },
  );

  it('asks which is the open where a few bars cannot tell', async () => {
    const bars = walk(4);
    const text = table('', (bar) => [bar.low, bar.high, bar.open, bar.close, bar.volume], bars);
    const [, columns] = /--columns (\S+);/.exec((await read(text)).error);
    expect((await read(text, { columns })).bars).toEqual(bars);
  });
});

describe('volume', () => {
  it.each([
    ['', (bar) => [bar.volume * bar.close, bar.volume]],
    ['date,open,high,low,close,volume,lote', (bar) => [bar.volume * bar.close, bar.volume]],
    ['date,open,high,low,close,turnover,capacity', (bar) => [bar.volume * bar.close, bar.volume]],
    ['date,open,high,low,close,Up,Down', (bar) => [bar.volume - 7, 7]],
    ['date,open,hight,low,close,TotalTradeQuantity', (bar) => [bar.volume]],
    ['date,AAPL.Open,AAPL.High,AAPL.Low,AAPL.Close,Vol', (bar) => [bar.volume]],
    ['Ngày,Mở,Cao,Thấp,Đóng cửa,KL', (bar) => [bar.volume]],
  ])('is found under "%s"', async (header, rest) => {
    expect((await read(table(header, (bar) => [...prices(bar), ...rest(bar)]))).bars).toEqual(BARS);
  });

  it('is asked for where a column of unknown name looks like it', async () => {
    const text = plain('date,open,high,low,close,zzz');
    const [, columns] = /--columns (volume=\d)/.exec((await read(text)).error);
    expect((await read(text, { columns })).bars).toEqual(BARS);
  });

  it('is the sum that --columns gives', async () => {
    const text = table('date,open,high,low,close,a,b', (bar) => [...prices(bar), bar.volume - 7, 7]);
    expect((await read(text, { columns: 'volume=a+b' })).bars).toEqual(BARS);
  });

  it('may be missing from one whole series', async () => {
    const header = 'date,stock_code,open,high,low,close,volume';
    const text =
      table(header, (bar) => ['ACME', ...prices(bar), bar.volume]) +
      table(header, (bar) => ['INDEX', ...prices(bar), '']);
    expect((await read(text)).bars).toEqual([...BARS, ...BARS.map((bar) => ({ ...bar, volume: null }))]);
  });
});

describe('rows', () => {
  const DAY_FILE =
    'SYMBOL,SERIES,DATE,OPEN,HIGH,LOW,CLOSE\nACME,EQ,2024-01-02,9,9,9,9\nACME,W2,2024-01-02,2,2,2,2\nBETA,BE,2024-01-02,5,5,5,5\n';

  it('keeps a warrant apart from its share', async () => {
    expect((await read(DAY_FILE)).series.sort()).toEqual(['ACME 1440', 'ACME-W2 1440', 'BETA 1440']);
  });

  it('keeps only what --where asks for', async () => {
    expect(await read(DAY_FILE, { where: ['series=EQ,BE', 'SYMBOL=ACME'] })).toMatchObject({
      bars: [{ close: 9 }],
      rejected: [],
    });
    expect((await read(DAY_FILE, { where: ['kind=EQ'] })).error).toContain('--where names');
    expect((await read(DAY_FILE, { where: ['SERIES=ZZ'] })).error).toContain('No row meets');
  });

  it('tells contracts apart by the --where that its refusal names', async () => {
    const rows = [100, 110].map((strike) => ({
      symbol: 'ACME',
      strike,
      date: '2024-01-02',
      open: 1,
      high: 200,
      low: 1,
      close: strike,
    }));
    expect((await read(JSON.stringify(rows))).error).toContain('--where');
    expect((await read(JSON.stringify(rows), { where: ['strike=100.0'] })).bars).toMatchObject([
      { close: 100 },
    ]);
  });

  it('makes no symbol of an apostrophe or a line break', async () => {
    const rest = ',2024-01-02,9,9,9,9\n';
    const text = `symbol,date,open,high,low,close\n'600519${rest}"AC\nME"${rest}`;
    expect((await read(text)).series).toEqual(['600519 1440']);
  });

  it.each([
    ['padded with spaces', plain('date,open,high,low,close,volume').replaceAll(',', '   ')],
    ['below another table', `Band,a,b,c,d\nTop,1,2,3,4\n\n${plain('date,open,high,low,close,volume')}`],
  ])('reads a table %s', async (_, text) => {
    expect((await read(text)).bars).toEqual(BARS);
  });
});

it('takes no open that lies outside its bar', async () => {
  const cells = (bar) => [bar.open + 20, ...prices(bar), bar.volume];
  expect((await read(table('date,open,first,high,low,close,vol', cells))).bars).toEqual(BARS);
  const text = table('date,open,x,high,low,close,vol', cells);
  expect((await read(text)).error).toContain('--columns open=NAME');
  expect((await read(text, { columns: 'open=x' })).bars).toEqual(BARS);
});
