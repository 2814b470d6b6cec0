import { tableFromJSON, tableToIPC } from 'apache-arrow';
import { strToU8, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { read } from './read.js';

const NAMES = ['date', 'open', 'high', 'low', 'close', 'volume'];
const ROWS = [
  ['2024-03-04', 10, 12, 9, 11, 100],
  ['2024-03-05', 11, 13, 10, 12, 200],
  ['2024-03-06', 12, 14, 11, 13, 300],
];
const RECORDS = ROWS.map((row) => Object.fromEntries(NAMES.map((name, at) => [name, row[at]])));
const { bars: BARS } = await read([NAMES, ...ROWS].join('\n') + '\n');
const refusal = (message) => ({ bars: [], error: expect.stringMatching(message) });

/** ROWS as CSV, packed in two streams; the tar archive has one member with a long name. */
const PACKED = {
  bzip2:
    'QlpoOTFBWSZTWTY4BtsAABFZgAAQAAZ8IC7nz4AgAFCgAADJkDVMyTaR6ho9TT1PRTTWxJDXQItbBFE1AktNKH1I2d3xit8Tf9oOBQRMiyLuSKcKEgbHANtgQlpoOTFBWSZTWVz2vxkAABRYAAAQAAZ/ACAAIKqnpk1PIQAwleZtY1fUKVyvtJaIRq0oTzqXhdyRThQkFz2vxkA=',
  xz: '/Td6WFoAAATm1rRGAgAhARYAAAB0L+WjAQA5ZGF0ZSxvcGVuLGhpZ2gsbG93LGNsb3NlLHZvbHVtZQoyMDI0LTAzLTA0LDEwLDEyLDksMTEsMTAwCgAAACSNEMgaj8E2AAFSOk9TB24ftvN9AQAAAAAEWVr9N3pYWgAABObWtEYCACEBFgAAAHQv5aPgADUAJl0AGQwCkoOAMfRJAh1rVsRVaRh82ImI7V06dOxc5HePvY5D2fvmt4AAAACxkUR29NQ5/QABQjY1DXMtH7bzfQEAAAAABFla',
  zstd: 'KLUv/QRY0QEAZGF0ZSxvcGVuLGhpZ2gsbG93LGNsb3NlLHZvbHVtZQoyMDI0LTAzLTA0LDEwLDEyLDksMTEsMTAwCu7fV6YotS/9BFiFAQBkAjIwMjQtMDMtMDUsMTEsMTMsMTAsMTIsMjAwCjYsMTIsMTQzMDAKAgBEZbMXcwxvxdaT',
  'tar in zstd':
    'KLUv/QRY9QUAwkkfHlCFTAeE7yRLzEanPaoatXHQMtfQ3jKBlO3OjFNTBjZr170yyxb7+muje/W1GWFG2nqNt7AieOmjYORoAIwUSiggBXgS1Fe558hmtjCnbTN3a4xtxzQuykkKB8JAiQGoctLRsKedk6soK+OR//rOZF87p/e4Z4gOIVASJQkWABgA8GAOvVCDKNd88hsqWc0msicM/AEyFYjLIv2b2qwgcF4QBkB644DqKUjRHFAHgOTAA1h1BQTALplAHVFIVHA=',
};

describe.each(Object.entries(PACKED))('%s', (_, text) => {
  const bytes = Buffer.from(text, 'base64');
  test('is read whole', async () => {
    expect((await read(bytes)).bars).toHaveLength(3);
  });

  test('gives nothing when cut off or damaged', async () => {
    const changed = Buffer.from(bytes);
    changed[45] ^= 1;
    for (const faulty of [bytes.subarray(0, -5), changed])
      expect(await read(faulty)).toMatchObject(refusal(/cut off or damaged/));
  });
});

test.each(['file', 'stream'] as const)('an Arrow %s is read, unless its end is missing', async (form) => {
  const bytes = Buffer.from(tableToIPC(tableFromJSON(RECORDS), form));
  expect((await read(bytes)).bars).toEqual(BARS);
  expect(await read(bytes.subarray(0, -8))).toMatchObject(refusal(/Arrow file is cut off/));
});

test.each([
  [0, 45_355],
  [1, 43_893],
])('a workbook with date1904=%i is read below its title', async (from1904, serial) => {
  const text = (cell) => `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  const rows = [
    text('Prices &amp; volumes'),
    '<c t="s"><v>0</v></c>' + NAMES.slice(1).map(text).join(''),
    ...ROWS.map(
      (row, at) =>
        `<c s="1"><v>${serial + at - 1e-9}</v></c>` +
        row
          .slice(1)
          .map((cell) => `<c><f>A1</f><v>${cell}</v></c>`)
          .join(''),
    ),
  ];
  const parts = {
    'workbook.xml': `<workbook><workbookPr date1904="${from1904}"/><sheet name="Sheet1" r:id="a"/></workbook>`,
    '_rels/workbook.xml.rels': `<all>${Object.entries({ a: 'worksheet', b: 'styles', c: 'sharedStrings' })
      .map(([id, type]) => `<Relationship Id="${id}" Type="x/${type}" Target="${type}.xml"/>`)
      .join('')}</all>`,
    'styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    'sharedStrings.xml': '<sst><si><r><t>da</t></r><r><t>te</t></r></si></sst>',
    'worksheet.xml': `<sheetData>${rows.map((row) => `<row>${row}</row>`).join('')}</sheetData>`,
  };
  const zip = zipSync(
    Object.fromEntries(Object.entries(parts).map(([name, xml]) => [`xl/${name}`, strToU8(xml)])),
  );
  expect((await read(Buffer.from(zip))).bars).toEqual(BARS);
});

describe('a saved reply', () => {
  const byDate = (value) => Object.fromEntries(RECORDS.map(({ date, ...row }) => [date, value(row)]));
  const column = (at) => ROWS.map((row) => row[at]);
  const nested = ROWS.map(([time, o, h, l, c, volume]) => ({ time, volume, mid: { o, h, l, c } }));

  test.each(
    Object.entries({
      'rows under a key': { data: { results: RECORDS } },
      'bare rows': { candles: ROWS },
      'rows in a list of replies': [{ candles: RECORDS }],
      'nested prices': nested,
      'an unfinished row': { candles: [...nested, { ...nested[0], time: '2024-03-07', complete: false }] },
      'rows by date': byDate((row) => row),
      'columns by date': Object.fromEntries(NAMES.slice(1).map((name) => [name, byDate((row) => row[name])])),
      'parallel arrays': Object.fromEntries([...'tohlcv'].map((name, at) => [name, column(at)])),
      'columns, index and data': {
        columns: NAMES.slice(1),
        index: column(0),
        data: ROWS.map((row) => row.slice(1)),
      },
      'a schema': { schema: { fields: NAMES.map((name) => ({ name })) }, data: RECORDS },
    }),
  )('is read with %s', async (_, reply) => {
    for (const indent of [0, 2]) expect((await read(JSON.stringify(reply, null, indent))).bars).toEqual(BARS);
  });

  test('gives each symbol its rows, and says that it is partial', async () => {
    const result = await read(
      JSON.stringify({ bars: { IBM: RECORDS, MSFT: RECORDS }, next_page_token: 'x' }),
    );
    expect(result.keys.map((key) => key.split(' ')[0]).join()).toBe('IBM,IBM,IBM,MSFT,MSFT,MSFT');
    expect(JSON.stringify(result.warnings)).toMatch(/reply is partial/);
  });

  test.each([
    [JSON.stringify({ bid: RECORDS, ask: RECORDS }), /2 tables.*jq '.bid'/],
    ['{"status":"error","message":"no such symbol"}', /error.*no such symbol/],
    [JSON.stringify({ results: RECORDS }).slice(0, -9), /cut off/],
  ])('is refused when in doubt (%#)', async (text, message) => {
    expect(await read(text)).toMatchObject(refusal(message));
  });
});
