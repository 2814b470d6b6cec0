import { describe, expect, test } from 'vitest';
import { ASK, BID, PRICE, SIMULATED, TIME, VOLUME } from '../../../src/market/rows.js';
import { symbolInPath } from '../../../src/sources/files/detect/file-name.js';
import { read } from './read.js';

const [DAY, START] = [Date.UTC(2024, 2, 14), Date.UTC(2024, 2, 14, 13, 30)];
const VALUES = [
  [101.25, 103.5, 100.75, 102.5, 1200],
  [102.5, 104.25, 102, 103.75, 3500],
  [103.75, 104, 101.5, 102.25, 800],
  [102.25, 103, 101, 101.5, 950],
].map(([open, high, low, close, volume]) => ({ open, high, low, close, volume }));
const OHLC = '{o},{h},{l},{c}';
const UTC = { tz: 'UTC' };

/** {o} {h} {l} {c} {v}; {t} the volume so far, {q} the money; {n} the row, {m} its minute, {d} its day, {s} its epoch. */
function file(header, template, price = String) {
  let total = 0;
  const lines = VALUES.map(({ open, high, low, close, volume: v }, n) => {
    const [o, h, l, c] = [open, high, low, close].map((value) => price(value));
    const fields = {
      o,
      h,
      l,
      c,
      v,
      t: (total += v),
      q: v * close,
      n,
      m: 30 + n,
      d: 14 + n,
      s: START / 1000 + 60 * n,
    };
    return `${template.replace(/\{(\w)\}/g, (_, key) => fields[key])}\n`;
  });
  return (header && `${header}\n`) + lines.join('');
}

const billionths = (price) => String(price * 1e9);
const withComma = (price) => price.toFixed(2).replace('.', ',');
const DATABENTO = 'ts_event,rtype,publisher_id,instrument_id';
const BHAVCOPY =
  file(
    'SYMBOL,SERIES,OPEN,HIGH,LOW,CLOSE,TOTTRDQTY,TIMESTAMP,ISIN',
    `S{n},EQ,${OHLC},{v},14-MAR-2024,IN{n}`,
  ) + 'S0,N1,990,990,990,990,5,14-MAR-2024,IN9\n';

test.each([
  [
    'Databento in billionths',
    file(`${DATABENTO},open,high,low,close,volume`, `{s}000000000,33,2,38,${OHLC},{v}`, billionths),
  ],
  [
    'Databento in plain prices',
    file(`${DATABENTO},open,high,low,close,volume`, `{s}000000000,33,2,38,${OHLC},{v}`),
  ],
  [
    'AlgoSeek',
    file(
      'Date,TimeBarStart,FirstTradePrice,HighTradePrice,LowTradePrice,LastTradePrice,Volume',
      `20240314,13:{m},${OHLC},{v}`,
    ),
    UTC,
  ],
  [
    'a running total beside the volume',
    file('time,open,high,low,close,volume,bar volume now', `{s},${OHLC},{t},{v}`),
  ],
  ['IQFeed', file('Timestamp,High,Low,Open,Close,TotalVolume,PeriodVolume', '{s},{h},{l},{o},{c},{t},{v}')],
  [
    'a B3 future, whose Volume is money',
    file(
      'Data;Hora;Abertura;Máximo;Mínimo;Fechamento;Volume;Quantidade',
      '14/03/2024;13:{m}:00;{o};{h};{l};{c};9{n},50;{v}',
      withComma,
    ),
    UTC,
  ],
  [
    'dates as YYMMDD',
    file('<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>', `240314,13{m}00,${OHLC},{v}`),
    { ...UTC, dateOrder: 'ymd' },
  ],
  [
    'dates with a midnight and an offset',
    file('date,time,open,high,low,close,volume', `2024-03-14T00:00:00Z,13:{m},${OHLC},{v}`),
    UTC,
  ],
  [
    'the time of the download beside the time',
    file('date,open,high,low,close,volume,load_time', `2024-03-14 13:{m},${OHLC},{v},2024-04-01T09:00:00Z`),
    UTC,
  ],
  [
    "the last trade's time beside the start",
    file(
      'candle_date_time_utc,opening_price,high_price,low_price,close_price,volume,timestamp',
      `2024-03-14T13:{m}:00,${OHLC},{v},{s}731`,
    ),
  ],
  [
    "a data frame's index last",
    file('open,high,low,close,volume,__index_level_0__', `${OHLC},{v},2024-03-14T13:{m}:00Z`),
  ],
  ['numbered columns from pandas', file(',0,1,2,3,4,5', `{n},{s}000,${OHLC},{v}`)],
  ['numbered columns from Spark', file('_c0,_c1,_c2,_c3,_c4,_c5', `{s},${OHLC},{v}`)],
])('minute bars come from %s', async (_, content, options = {}) => {
  expect(await read(content, options)).toMatchObject({
    error: undefined,
    rejected: [],
    warnings: [],
    series: ['AAPL 1'],
    bars: VALUES.map((bar, row) => ({ ...bar, time: START + row * 60_000 })),
  });
});

test.each([
  ['a counter named index', file('index,date,open,high,low,close,volume', `{n},2024-03-{d},${OHLC},{v}`)],
  ["R's dates as row names", file('"Open","High","Low","Close","Volume"', `"2024-03-{d}",${OHLC},{v}`)],
  [
    "R's numbers as row names",
    file('"Date","Open","High","Low","Close","Volume"', `"{n}",2024-03-{d},${OHLC},{v}`),
  ],
  [
    'dates as DDMMYYYY',
    file('Date,Open,High,Low,Close,Volume', `{d}032024,${OHLC},{v}`),
    { dateOrder: 'dmy' },
  ],
  [
    'a start and an end',
    file(
      'timeOpen,open,high,low,close,volume,timestamp',
      `2024-03-{d}T00:00:00Z,${OHLC},{v},2024-03-{d}T23:59:59.999Z`,
    ),
  ],
  ...[
    'Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.',
    'Data,Ostatnio,Otwarcie,Max.,Min.,Wol.',
    'Datum,Laatste,Open,Hoog,Laag,Vol.',
    'Tarih,Şimdi,Açılış,Yüksek,Düşük,Hac.',
    '日期,收盘,开盘,高,低,交易量',
    'DATE1,TRDPRC_1,OPEN_PRC,HIGH_1,LOW_1,ACVOL_UNS',
  ].map((header) => [header, file(header, '2024-03-{d},{c},{o},{h},{l},{v}')]),
])('daily bars come from %s', async (_, content, options = {}) => {
  expect(await read(content, options)).toMatchObject({
    error: undefined,
    rejected: [],
    warnings: [],
    series: ['AAPL 1440'],
    bars: VALUES.map((bar, row) => ({ ...bar, time: DAY + row * 86_400_000 })),
  });
});

test('a clock of whole hours is not taken for minutes past midnight', async () => {
  const content = file('date,time,open,high,low,close', `2024-03-{d},9,${OHLC}\n2024-03-{d},10,${OHLC}`);
  expect((await read(content, UTC)).times.slice(0, 2)).toEqual([
    '2024-03-14T09:00:00Z',
    '2024-03-14T10:00:00Z',
  ]);
});

test.each([
  [
    'two contracts of one symbol',
    BHAVCOPY.replace('SERIES', 'EXPIRY'),
    /"EXPIRY".*--where.*--columns symbol=/,
  ],
  [
    'two symbols under an unknown name',
    file('time,firm,open,high,low,close', `{s},A,${OHLC}\n{s},B,1,1,1,1`),
    /--columns symbol=/,
  ],
  [
    'two times that are weeks apart',
    file('date,open,high,low,close,timestamp', `2024-03-{d},${OHLC},2024-04-01T09:00:00Z`),
    /days apart.*--columns time=1/,
  ],
  ['a running total without a header', file('', `{s},${OHLC},{t},{v}`), /running total.*--columns/],
  ['dates of six digits', file('Date,Open,High,Low,Close', `5031{n},${OHLC}`), /"50310".*--date-order/],
  [
    'points that may group thousands',
    'Datum;Eröffnung;Hoch;Tief;Schluss\n14.03.2024;17.100;17.300;17.000;17.250\n',
    /"17.100".*--decimal/,
  ],
  [
    'points beside a decimal comma',
    'Date,Open,High,Low,Price,Change\n14.03.2024,17.100,17.300,17.000,17.250,"0,52%"\n',
    /"17.100".*--decimal/,
  ],
  ['a reply whose rows have no time', JSON.stringify({ ticker: 'AAPL', results: VALUES }), /--columns time=/],
])('refuses %s', async (_, content, message) => {
  expect(await read(content)).toMatchObject({ bars: [], error: expect.stringMatching(message) });
});

test('two series of one symbol stay apart, whatever --columns says', async () => {
  for (const columns of [undefined, 'volume=none', 'symbol=SYMBOL'])
    expect((await read(BHAVCOPY, { columns })).series).toHaveLength(5);
  expect((await read(BHAVCOPY, { columns: 'symbol=ISIN' })).series).toHaveLength(5);
});

test.each([
  ['a volume in thousands', file("time,open,high,low,close,Volume ('000)", `{s},${OHLC},{v}`), /thousands/],
  [
    'a volume named as money',
    file('time,open,high,low,close,Volume USD', `{s},${OHLC},{q}`),
    /named as money/,
  ],
  ['up and down volumes without a header', file('', `{s},${OHLC},{v},100{n}`), /rising trades/],
  [
    'a volume that only grows',
    `time,open,high,low,close,volume\n${Array.from({ length: 30 }, (_, row) => `${START + row * 60_000},2,3,1,2,${row * row}\n`).join('')}`,
    /running total/,
  ],
  [
    'a vague symbol column that the name contradicts',
    file('time,market,open,high,low,close', `{s},NASDAQ,${OHLC}`),
    /"NASDAQ".*--columns symbol=none/,
  ],
  [
    'a few rows a week apart',
    'date,open,high,low,close\n2024-03-04,2,3,1,2\n2024-03-11,2,3,1,2\n2024-03-18,2,3,1,2\n',
    /a week or more apart/,
  ],
])('warns of %s', async (_, content, message) => {
  expect((await read(content)).warnings).toEqual([expect.stringMatching(message)]);
});

test('only a choice of the volume column silences a doubt about it', async () => {
  const content = file("time,open,high,low,close,Volume ('000)", `{s},${OHLC},{v}`);
  expect((await read(content, { columns: 'close=5' })).warnings).toEqual([
    expect.stringMatching(/thousands/),
  ]);
  expect((await read(content, { columns: 'volume=6' })).warnings).toEqual([]);
});

test('rows that call themselves weekly are rejected', async () => {
  const { bars, rejected } = await read(
    file('<TICKER>,<PER>,<DATE>,<OPEN>,<HIGH>,<LOW>,<CLOSE>', `S{n},W,20240314,${OHLC}`),
  );
  expect(bars).toEqual([]);
  expect(rejected[0].reason).toMatch(/"W" is not a bar length/);
});

test('numbered listings are symbols', async () => {
  const { series } = await read(
    file('Date,Code,Open,High,Low,Close', `2024-03-14,720{n},${OHLC}`),
    {},
    'quotes.csv',
  );
  expect(series).toEqual(['7200 1440', '7201 1440', '7202 1440', '7203 1440']);
});

describe('ticks', () => {
  const readTicks = (content) => read(content, UTC, 'AAPL.csv', 'ticks');

  test.each([
    ['Databento', file(`${DATABENTO},action,price,size`, '{s}000000000,0,2,38,T,{o},{v}', billionths)],
    ['an amount of money beside the volume', file('time,price,volume,amount', '{s},{o},{v},{q}')],
    ['BitMEX', file('timestamp,size,price', '2024-03-14D13:{m}:00.000000000,{v},{o}')],
    ['OKX', file('trade_id,price,size,created_time', '{n},{o},{v},{s}000')],
    ['NinjaTrader', file('', '20240314 13{m}00 0000000;{o};{v}')],
  ])('come from %s', async (_, content) => {
    const { rows, warnings } = await readTicks(content);
    expect(rows.map((row) => [row[TIME], row[PRICE], row[VOLUME]])).toEqual(
      VALUES.map(({ open, volume }, row) => [START + row * 60_000, open, volume]),
    );
    expect(warnings).toEqual([]);
  });

  test('without a header may have the ask first', async () => {
    const { rows } = await readTicks(file('', '{s},1.093{n},1.091{n}'));
    expect([rows[0][BID], rows[0][ASK]]).toEqual([1.091, 1.093]);
  });

  test.each([
    ['a trade beside its quote, without a header', file('', '{s},{o},{o},{o},{v}')],
    ['an id in front of the price, without a header', file('', '{s},88120{n},{o},{v}')],
    ["an order book's events", file('time,action,price,size', '{s},A,{o},{v}')],
  ])('are refused for %s', async (_, content) => {
    expect((await readTicks(content)).error).toMatch(/--columns/);
  });

  test("are an order book's events only if --columns names their price", async () => {
    const readWith = (columns) =>
      read(file('time,action,price,size', '{s},A,{o},{v}'), { columns }, 'AAPL.csv', 'ticks');
    expect((await readWith('volume=size')).error).toMatch(/not trades/);
    expect((await readWith('price=price')).rows).toHaveLength(4);
  });

  test('take the mark of simulated ones from the column that --columns names', async () => {
    const { rows } = await read(
      file('time,price,fake', '{s},{o},{n}'),
      { columns: 'simulated=fake' },
      'AAPL.csv',
      'ticks',
    );
    expect(rows.map((row) => row[SIMULATED] === 1)).toEqual([false, true, true, true]);
  });

  test('do not lose a volume under an unknown name in silence', async () => {
    const { warnings } = await readTicks(file('time,price,parcel', '{s},{o},{v}'));
    expect(warnings).toEqual([expect.stringMatching(/"parcel".*--columns volume=/)]);
  });
});

test.each([
  ['NIFTY 50.csv', undefined],
  ['NIFTY_100_minute.csv', undefined],
  ['600519_SH.csv', undefined],
  ['BTC-240329.csv', undefined],
  ['BTCUSDT_240329-1m-2024-01.zip', undefined],
  ['SBER_240101_240329.csv', 'SBER'],
  ['KO_202403.csv', 'KO'],
  ['BTCUSDT2024-03-14.csv.gz', 'BTCUSDT'],
  ['BTCUSDT-aggTrades-2024-03.zip', 'BTCUSDT'],
  ['Quote-Equity-SBIN-EQ-14-03-2024-to-18-03-2024.csv', 'SBIN'],
  ['ko_us_d.csv', 'KO.US'],
])('the name %s gives %s', (name, symbol) => {
  expect(symbolInPath(name, {})).toBe(symbol);
});

test("MarketWatch's name gives the symbol", async () => {
  const content = file('Date,Open,High,Low,Close', `03/{d}/2024,${OHLC}`);
  expect((await read(content, {}, 'Download Data - STOCK_US_XNYS_KO.csv')).series).toEqual(['KO 1440']);
});
