import fc from 'fast-check';

const iso = (time, offset = 0) => new Date(time + offset * 60_000).toISOString();
const ZONE = 'Australia/Lord_Howe';
const localFormat = new Intl.DateTimeFormat('sv', {
  timeZone: ZONE,
  dateStyle: 'short',
  timeStyle: 'medium',
});

/** Ways to write a time: the columns' names, the cells, and the options that they need. */
const TIME_FORMS = [
  { names: ['timestamp'], cells: (time) => [iso(time)] },
  { names: ['Datetime'], cells: (time) => [`${iso(time, 330).slice(0, 19).replace('T', ' ')}+05:30`] },
  {
    names: ['time'],
    cells: (time) => [
      time % 180_000 ? `${iso(time, -240).slice(0, 16)}-0400` : `${iso(time, 60).slice(0, 16)}+0100`,
    ],
  },
  { names: ['Date'], cells: (time) => [localFormat.format(time)], options: { tz: ZONE } },
  { names: ['unix'], cells: (time) => [String(time / 1000)] },
  { names: ['open_time'], cells: (time) => [String(time)] },
  { names: ['ts'], cells: (time) => [`${time}000000`] },
  {
    names: ['<DATE>', '<TIME>'],
    cells: (time) => [
      iso(time).slice(0, 10).replaceAll('-', ''),
      iso(time).slice(11, 19).replaceAll(':', ''),
    ],
    options: { tz: 'UTC' },
  },
  {
    names: ['Date', 'Time'],
    cells: (time) => [
      iso(time).replace(/(\d+)-(\d+)-(\d+).*/, '$2/$3/$1'),
      iso(time).slice(11, 16).replace(/^0/, ''),
    ],
    options: { tz: 'UTC', dateOrder: 'mdy' },
  },
  {
    names: ['Gmt time'],
    cells: (time) => [iso(time).replace(/(\d+)-(\d+)-(\d+)T(.*)Z/, '$3.$2.$1 $4')],
    options: { dateOrder: 'dmy' },
  },
];

const digits = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength, size: 'max' });
/** Short decimals, the 17 digits of a float, and more digits than a double holds. */
const decimal = fc
  .tuple(digits(1, 8), fc.oneof(digits(0, 2), digits(0, 12), digits(13, 30)))
  .map(([whole, fraction]) => (fraction ? `${whole}.${fraction}` : whole));
const price = fc.tuple(fc.constantFrom('', '', '', '-'), decimal).map((parts) => parts.join(''));

/** Random bars written in a random dialect: { text, options, expected }. */
export const randomFile = fc
  .record({
    start: fc.oneof(
      fc.integer({ min: 11_000_000, max: 29_000_000 }),
      fc.constant(Date.UTC(2023, 8, 30, 15) / 60_000),
    ),
    values: fc.array(fc.tuple(price, price, price, price, decimal), {
      minLength: 3,
      maxLength: 50,
      size: 'max',
    }),
    form: fc.constantFrom(...TIME_FORMS),
    symbols: fc.constantFrom(undefined, ['AAPL'], ['BTC/USDT', 'M&M', 'NA']),
    order: fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6, 7], { minLength: 8 }),
    delimiter: fc.constantFrom(',', ';', '\t', '|', 'json'),
    decimalComma: fc.boolean(),
    quoting: fc.constantFrom('needed', 'needed', 'all', 'some'),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    newestFirst: fc.boolean(),
    endsLastLine: fc.boolean(),
  })
  .map(
    ({
      start,
      values,
      form,
      symbols,
      order,
      delimiter,
      decimalComma,
      quoting,
      lineEnd,
      newestFirst,
      endsLastLine,
    }) => {
      const mark = decimalComma && delimiter !== 'json' ? ',' : '.';
      const bars = (symbols ?? ['AAPL']).flatMap((symbol) =>
        values.map((texts, row) => ({ symbol, time: (start + row) * 60_000, texts })),
      );
      const arrange = (time, symbol, numbers, note) =>
        order.flatMap(
          (place) => [time, symbols ? [symbol] : [], [note], ...numbers.map((cell) => [cell])][place],
        );
      const names = arrange(form.names, 'Ticker', ['open', 'HIGH', 'Low Price', 'close', 'Volume'], 'note');
      const rows = bars
        .toSorted((a, b) => (newestFirst ? b.time - a.time : a.time - b.time))
        .map(({ symbol, time, texts }, row) =>
          arrange(
            form.cells(time),
            symbol,
            texts.map((text) => text.replace('.', mark)),
            row % 7 === 3 ? 'a "b", c' : texts[0],
          ),
        );

      const quote = (cell, column, row) =>
        quoting === 'all' ||
        (quoting === 'some' && (row * 3 + column) % 11 === 0) ||
        cell.includes(delimiter) ||
        cell.includes('"')
          ? `"${cell.replaceAll('"', '""')}"`
          : cell;
      const jsonValue = (cell) =>
        quoting !== 'all' && /^-?[1-9]\d*(\.\d+)?$/.test(cell) && !form.names[1]
          ? cell
          : JSON.stringify(cell);
      const lines =
        delimiter === 'json'
          ? rows.map((cells) => `{${cells.map((cell, column) => `"${names[column]}":${jsonValue(cell)}`)}}`)
          : [names, ...rows].map((cells, row) =>
              cells.map((cell, column) => quote(cell, column, row)).join(delimiter),
            );
      const expected = bars.map(({ time, texts }) => {
        const [open, high, low, close, volume] = texts.map(Number);
        return { time, open, high, low, close, volume };
      });
      return {
        text: lines.join(lineEnd) + (endsLastLine ? lineEnd : ''),
        // Random digits can make 1,234 the only number with a mark.
        options: { ...form.options, decimal: values.length < 10 ? mark : undefined },
        expected: { keys: bars.map(({ symbol }) => `${symbol} 1`), bars: expected },
      };
    },
  );

const HARMFUL = [...',;"\'\n\r\t .-+:eE09TZ{}[]\\#\0é', '\ufeff', 'NaN', 'null', '24', '""'];

/** Edits to make at shares of a text's length: each replaces a few characters with one that parsers care about. */
export const randomDamage = fc.array(fc.tuple(fc.nat(9999), fc.nat(3), fc.constantFrom('', ...HARMFUL)), {
  minLength: 1,
  maxLength: 25,
  size: 'max',
});

export function damaged(text, edits) {
  return edits.reduce((rest, [share, length, insert]) => {
    const at = Math.floor((share / 10_000) * rest.length);
    return rest.slice(0, at) + insert + rest.slice(at + length);
  }, text);
}
