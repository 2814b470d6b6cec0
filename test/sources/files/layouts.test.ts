import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { symbolInPath } from '../../../src/sources/files/detect/file-name.js';
import { read } from './read.js';

const START = Date.UTC(2024, 2, 14, 13, 30);
const BARS = [
  [1170.5, 1172.25, 1169.75, 1171, 1200],
  [1171, 1173.5, 1170.25, 1173, 35_000],
  [1173, 1174, 1171.5, 1172.5, 0],
].map(([open, high, low, close, volume], row) => ({
  time: START + row * 60_000,
  open,
  high,
  low,
  close,
  volume,
}));

/** Writes the bars by a template: {o} {h} {l} {c} {v}, {m} the minute, {s} epoch seconds, {q} the money traded. */
function rows(template, number = String) {
  return BARS.map((bar, row) => {
    const { open: o, high: h, low: l, close: c, volume: v } = bar;
    const plain = { m: 30 + row, s: bar.time / 1000, n: row, q: v * c };
    return `${template.replace(/\{(\w)\}/g, (_, key) => plain[key] ?? number({ o, h, l, c, v }[key]))}\n`;
  }).join('');
}

const ISO = '2024-03-14T13:{m}:00Z';
const PLAIN = `timestamp,open,high,low,close,volume\n${rows(`${ISO},{o},{h},{l},{c},{v}`)}`;
const UTC = { tz: 'UTC' };
const german = (value) => value.toLocaleString('de-DE');
const american = (value) => value.toLocaleString('en-US');

describe('the same bars come from', () => {
  test.each([
    ['the plain form', PLAIN],
    ['a byte-order mark', `\ufeff${PLAIN}`],
    ['a byte-order mark without a header', `\ufeff${rows('{s},{o},{h},{l},{c},{v}')}`],
    ['UTF-16 with tabs', iconv.encode(PLAIN.replaceAll(',', '\t'), 'utf-16le', { addBOM: true })],
    ['UTF-16 without a mark', iconv.encode(PLAIN, 'utf-16be')],
    ['CR line ends', PLAIN.replaceAll('\n', '\r')],
    ['CR CR LF line ends', PLAIN.replaceAll('\n', '\r\r\n')],
    ['pipes', PLAIN.replaceAll(',', '|')],
    ['spaces around separators', PLAIN.replaceAll(',', ' , ')],
    ['double quotes', PLAIN.replace(/[^,\n]+/g, '"$&"')],
    ['quotes after spaces', PLAIN.replace(/[^,\n]+/g, ' "$&"')],
    ['single quotes', PLAIN.replace(/[^,\n]+/g, "'$&'")],
    ['each line saved as one cell', PLAIN.replace(/.+/g, '"$&"')],
    ['separators at the ends of lines', `${PLAIN.replaceAll('\n', ',,\n')},,,,,,,\n`],
    [
      'titles, blanks and a footer',
      `sep=,\nExported,2024-03-15\n\n${PLAIN}\nTotal,1,2,3,4,5\nDownloaded on 15 March\n\x1a`,
    ],
    ['a row of units', PLAIN.replace('\n', '\nUTC,USD,USD,USD,USD,shares\n')],
    ['two files joined', `${PLAIN}\ufeff${PLAIN.replace('open', 'Open')}`],
    [
      'newest first',
      PLAIN.split('\n').slice(1).concat('timestamp,open,high,low,close,volume').reverse().join('\n'),
    ],
    [
      'decorated names in another order',
      `Vol.,"Close Price (USD)",PX_LOW,2. high,<OPEN>,Open Time,Close Time\n${rows('{v},{c},{l},{h},{o},{s}000,{s}999')}`,
    ],
    ['an unnamed index', `,Open,High,Low,Close,Adj Close,Volume\n${rows(`${ISO},{o},{h},{l},{c},1,{v}`)}`],
    [
      'a counter before the time',
      `index,date,open,high,low,close,volume\n${rows(`{n},${ISO},{o},{h},{l},{c},{v}`)}`,
    ],
    [
      'German in a code page',
      iconv.encode(
        `Datum;Uhrzeit;Eröffnung;Hoch;Tief;Schluss;Stück\n${rows('14.03.2024;14:{m};{o};{h};{l};{c};{v}', german)}`,
        'win1252',
      ),
      { tz: 'Europe/Berlin' },
    ],
    [
      'Russian in a code page',
      iconv.encode(
        `Дата;Открытие;Максимум;Минимум;Закрытие;Объём\n${rows('{s};{o};{h};{l};{c};{v}')}`,
        'win1251',
      ),
    ],
    [
      'Chinese in a code page',
      iconv.encode(`时间,开盘,收盘,最高,最低,成交量\n${rows('2024/3/14 21:{m},{o},{c},{h},{l},{v}')}`, 'gbk'),
      { tz: 'Asia/Shanghai' },
    ],
    [
      'dollars with thousands',
      `Date,Close/Last,Volume,Open,High,Low\n${rows('3/14/24 9:{m} AM,"${c}","{v}","${o}","${h}","${l}"', american)}`,
      { tz: 'America/New_York' },
    ],
    [
      'decimal commas in quotes',
      `time,open,high,low,close,volume\n${rows('{s},"{o}","{h}","{l}","{c}",{v}', (value) => String(value).replace('.', ','))}`,
    ],
    [
      'spreadsheet serial times',
      `time,open,high,low,close,volume\n${BARS.map(({ time, ...bar }) => `${(time / 864e5 + 25_569).toFixed(8)},${Object.values(bar)}\n`).join('')}`,
      UTC,
    ],
    [
      'a clock that lost its leading zero',
      `<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>\n${rows('20240314,9{m}00,{o},{h},{l},{c},{v}')}`,
      { tz: '-04:00' },
    ],
    [
      'a zone in the header',
      `Time (UTC+2),Open,High,Low,Close,Volume\n${rows('14-Mar-2024 15:{m},{o},{h},{l},{c},{v}')}`,
    ],
    [
      'dates and clocks saved as floats',
      `date,time,open,high,low,close,volume\n${rows('20240314.0,13{m}00.0,{o},{h},{l},{c},{v}')}`,
      UTC,
    ],
    ['epochs with thousands', PLAIN.replace(/^2024[^,]+/gm, (iso) => `"${american(Date.parse(iso))}"`)],
    [
      'a zone in each row',
      `date,open,high,low,close,volume\n${rows('20240314 09:{m}:00 US/Eastern,{o},{h},{l},{c},{v}')}`,
    ],
    [
      "JavaScript's date text",
      `date,open,high,low,close,volume\n${rows('Thu Mar 14 2024 19:0{n}:00 GMT+0530 (India Standard Time),{o},{h},{l},{c},{v}')}`,
    ],
    [
      'nanoseconds',
      `ticker,volume,open,close,high,low,window_start\n${rows('AAPL,{v},{o},{c},{h},{l},{s}000000000')}`,
    ],
    [
      'volume beside money',
      `unix,open,high,low,close,volume,volume_btc,Volume MA\n${rows('{s},{o},{h},{l},{c},{q},{v},7')}`,
    ],
    [
      'tick volume beside an unused real one',
      `time\topen\thigh\tlow\tclose\t<TICKVOL>\t<VOL>\n${rows('{s}\t{o}\t{h}\t{l}\t{c}\t{v}\t0')}`,
    ],
    ['no header, with date and clock apart', rows('2024.03.14,13:{m},{o},{h},{l},{c},{v}'), UTC],
    ['no header, with a symbol first', rows('AAPL,20240314,13{m}00,{o},{h},{l},{c},{v},0'), UTC],
    ['no header, with more columns after', rows('{s}000000,{o},{h},{l},{c},{v},{s}999999,{q},17')],
    [
      'a ticker row below the header',
      `Price,Close,High,Low,Open,Volume\nTicker${',AAPL'.repeat(5)}\nDatetime,,,,,\n${rows(`${ISO},{c},{h},{l},{o},{v}`)}`,
    ],
    [
      'a ticker row above the header',
      `Ticker${',AAPL'.repeat(5)}\nPrice,Open,High,Low,Close,Volume\nDate,,,,,\n${rows(`${ISO},{o},{h},{l},{c},{v}`)}`,
    ],
    [
      'a ticker row without a label',
      `Datetime,Close,High,Low,Open,Volume\n${',AAPL'.repeat(5)}\n${rows(`${ISO},{c},{h},{l},{o},{v}`)}`,
    ],
    [
      'the ticker in each name',
      `Index,AAPL.Open,AAPL.High,AAPL.Low,AAPL.Close,AAPL.Volume\n${rows(`${ISO},{o},{h},{l},{c},{v}`)}`,
    ],
    [
      'line breaks and quotes in a note',
      `time,note,open,high,low,close,volume\n${rows('{s},"a ""b"",\r\nc",{o},{h},{l},{c},{v}')}`,
    ],
    [
      'quotes escaped with a backslash',
      `time,note,open,high,low,close,volume\n${rows('{s},"a \\"b\\" c",{o},{h},{l},{c},{v}')}`,
    ],
    [
      'JSON lines',
      rows('{"T": "AAPL", "t": {s}000, "o": "{o}", "h": {h}, "l": {l}, "c": {c}, "v": {v}, "x": {"y": []} }'),
    ],
    [
      'a JSON array',
      JSON.stringify(
        BARS.map(({ time, ...bar }) => ({
          timestamp: time / 1000,
          gmtoffset: 0,
          datetime: '2024-03-14 13:30:00',
          ...bar,
        })),
        null,
        2,
      ),
    ],
    ['a JSON array of arrays', JSON.stringify(BARS.map(Object.values))],
    [
      'columns given in order',
      rows('{s},{l},{h},{o},{c},9,{v}'),
      { columns: 'time,low,high,open,close,-,volume' },
    ],
    [
      'columns given over an unknown header',
      `a,b,c,d,e,f\n${rows('{s},{o},{h},{l},{c},{v}')}`.replace('c', 'x'),
      { columns: 'time,open,high,low,close,volume' },
    ],
    [
      'columns given by name',
      `when,open,high,low,settle,close,lots\n${rows('{s},{o},{h},{l},{c},1,{v}')}`,
      { columns: 'time=when,close=Settle,volume=7' },
    ],
  ])('%s', async (_, content, options = {}) => {
    expect(await read(content, options)).toMatchObject({
      error: undefined,
      rejected: [],
      series: ['AAPL 1'],
      bars: BARS,
    });
  });

  test('a LEAN file, whose date is in its name and whose prices are scaled', async () => {
    const lines = BARS.map(
      ({ time, open, high, low, close, volume }) =>
        `${time - START + 34_200_000},${[open, high, low, close].map((price) => price * 10_000)},${volume}\n`,
    );
    const result = await read(lines.join(''), { tz: 'America/New_York' }, '20240314_spy_minute_trade.csv');
    expect(result).toMatchObject({ series: ['SPY 1'], bars: BARS });
  });
});

test.each([
  ['times without a zone', PLAIN.replaceAll('Z', ''), /do not say their zone.*--tz/],
  ['an unknown header', PLAIN.replace('open,high,low,close', 'avaus,ylin,alin,loppu'), /"avaus".*--columns/],
  [
    'a header in no known language',
    `aika,avaus,ylin,alin,loppu,vaihto\n${rows('{s},{o},{h},{l},{c},{v}')}`,
    /"aika".*--columns/,
  ],
  ['only an adjusted close', PLAIN.replace('close', 'Adj Close'), /named as the close.*--columns/],
  [
    'two closes',
    `time,open,high,low,close,close\n${rows('{s},{o},{h},{l},{c},{o}')}`,
    /could each be the close/,
  ],
  [
    'bid and ask prices',
    `time,BidOpen,BidHigh,BidLow,BidClose,AskOpen,AskHigh,AskLow,AskClose\n${rows('{s},{o},{h},{l},{c},{o},{h},{l},{c}')}`,
    /several sets of prices/,
  ],
  ['no header and another order', rows('{s},{l},{h},{o},{c},{v}'), /usual order.*--columns/],
  ['no header and a price after the close', rows('{s},{o},{h},{l},{c},{o},{v}'), /looks like a price/],
  [
    'a mark that may group thousands',
    `time;open;high;low;close;volume\n${rows('{s};10;12;9;11;1,23{n}')}`,
    /"1,230".*--decimal/,
  ],
  ['an epoch in an implausible year', PLAIN.replace(/^2024[^,]+/gm, '9999999960'), /plausible year/],
  [
    'epochs that a spreadsheet rounded',
    PLAIN.replace(/^2024[^,]+/gm, '1.71042E+12'),
    /rounded by a spreadsheet/,
  ],
  [
    'a second table with other columns',
    `${PLAIN}timestamp,close,high,low,open,volume\n`,
    /Line 5 starts another table/,
  ],
  [
    'a second table with another ticker',
    ['AAPL', 'MSFT']
      .map(
        (ticker) =>
          `Price,Close,High,Low,Open,Volume\nTicker${`,${ticker}`.repeat(5)}\n${rows(`${ISO},{c},{h},{l},{o},{v}`)}`,
      )
      .join(''),
    /Line 7 starts another table/,
  ],
  ['a JSON array below a comment', `// bars\n${JSON.stringify(BARS)}`, /neither an array of rows/],
  ['an empty file', '', /is empty/],
  ['a web page', '\n<!DOCTYPE html><html><body>Sign in</body></html>', /web page/],
  ['a JSON reply that is an error', '{\n  "error": "limit reached"\n}\n', /error.*limit reached/],
])('refuses %s', async (_, content, message) => {
  expect(await read(content)).toMatchObject({ bars: [], error: expect.stringMatching(message) });
});

test('a header with no rows, or an empty list, is a warning', async () => {
  for (const content of ['Date,Open,High,Low,Close,Volume\n', '[]']) {
    expect(await read(content)).toMatchObject({ error: undefined, warnings: ['The file has no rows.'] });
  }
});

test('symbols side by side give a bar each, and an empty group gives none', async () => {
  const header = `Price,${['Close', 'High', 'Low', 'Open'].map((name) => `${name},${name}`)}\nTicker${',AAA,BBB'.repeat(4)}\nDate,,,,,,,,\n`;
  const result = await read(
    `${header}2024-01-02,2,,4,,1,,3,\n2024-01-03,2,20,4,40,1,10,3,30\n2024-01-04,2,20,4,,1,10,3,30\n`,
  );
  expect(result.keys).toEqual(['AAA 1440', 'AAA 1440', 'AAA 1440', 'BBB 1440']);
  expect(result.bars[3]).toEqual({
    time: Date.UTC(2024, 0, 3),
    open: 30,
    high: 40,
    low: 10,
    close: 20,
    volume: null,
  });
  expect(result.rejected).toMatchObject([{ line: 6, reason: 'BBB: a price is empty' }]);
});

test('a volume under an unknown name is not dropped in silence', async () => {
  expect((await read(PLAIN.replace('volume', 'lots'))).bars).toEqual((await read(PLAIN)).bars);
});

describe('symbols', () => {
  const many = `symbol,time,open,high,low,close\n${['NA', 'null', 'BRK.B', "'=X", 'PHE.TO'].map((symbol) => rows(`${symbol},{s},{o},{h},{l},{c}`)).join('')}`;

  test('words that mean empty in a number column are tickers in the symbol column', async () => {
    expect((await read(many)).series).toEqual(['=X 1', 'BRK.B 1', 'NA 1', 'PHE.TO 1', 'null 1']);
  });

  test('two spellings of what may be one symbol get a warning', async () => {
    expect((await read(many.replace('PHE.TO', 'phe.to'))).warnings).toEqual([
      expect.stringMatching(/"phe.to" and "PHE.TO"/),
    ]);
  });

  test('--exchange completes those that have none', async () => {
    expect((await read(many, { exchange: 'US' })).series).toEqual([
      '=X.US 1',
      'BRK-B.US 1',
      'NA.US 1',
      'PHE.TO 1',
      'null.US 1',
    ]);
  });

  test('--symbol picks one of several, and never merges them', async () => {
    expect(await read(many, { symbol: 'NA' })).toMatchObject({
      series: ['NA 1'],
      warnings: [expect.stringMatching(/leaves out 12 rows/)],
    });
    expect((await read(many, { symbol: 'OTHER' })).error).toMatch(/holds 5 symbols/);
  });

  test('an unclear name is refused, and --symbol or --symbol-pattern settles it', async () => {
    expect((await read(PLAIN, {}, 'prices.csv')).error).toMatch(/--symbol/);
    expect((await read(PLAIN, { symbol: 'X.US' }, 'prices.csv')).series).toEqual(['X.US 1']);
    expect((await read(PLAIN, { symbolPattern: '([a-z]+)/[^/]+$' }, '/data/msft/2024.csv')).series).toEqual([
      'MSFT 1',
    ]);
  });

  test('letters in a guessed code page need --encoding', async () => {
    const content = iconv.encode(
      `symbol,time,open,high,low,close\n${rows('СБЕР,{s},{o},{h},{l},{c}')}`,
      'win1251',
    );
    expect((await read(content)).rejected[0].reason).toMatch(/--encoding/);
    expect((await read(content, { encoding: 'windows-1251' })).series).toEqual(['СБЕР 1']);
  });

  test.each([
    ['M&M__EQ__NSE__NSE__MINUTE.CSV', 'M&M.NSE'],
    ['intraday_5min_IBM (1).csv.gz', 'IBM'],
    ['BTC-USD-1m-2024-11-10.zip', 'BTC-USD'],
    ['GBPUSD_Candlestick_1_M_BID_01.02.2020-03.02.2020.csv', 'GBPUSD'],
    ['0700.HK.parquet', '0700.HK'],
    ['DAY.csv', 'DAY'],
    ['ko.us.txt', 'KO.US'],
    ['out/symbol=BTC%2FUSDT/part-0.csv', 'BTC/USDT'],
    ['DATA.csv', undefined],
    ['reliance_NSE.csv', undefined],
    ['spy_RTH.csv', undefined],
    ['BRK_B_1min.csv', undefined],
    ['2024-01-02.csv', undefined],
  ])('the name %s gives %s', (name, symbol) => {
    expect(symbolInPath(name, {})).toBe(symbol);
  });
});
