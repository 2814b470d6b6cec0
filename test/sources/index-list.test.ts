import { describe, expect, test } from 'vitest';
import { sheetCsvUrl } from '../../src/sources/files/remote/google-sheets.js';
import { readIndexList } from '../../src/sources/index-lists/index-list.js';
import { parseIndexList } from '../../src/sources/index-lists/index-list-csv.js';
import { inTurn, status } from '../support/eodhd-server.js';
import { newFolder } from '../support/folder.js';
import { serve } from '../support/loopback.js';

const BOTH = ['GSPC.INDX', 'NDX.INDX'];
const parse = (content) => parseIndexList(Buffer.from(content));
const read = (source) =>
  readIndexList(source, { timeoutMs: 30_000, retries: 1, signal: new AbortController().signal });
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a list', () => {
  test.each([
    ['quoted, with a mark and CRLF', '\ufeff"symbol","name"\r\n"GSPC.INDX","S&P, 500"\r\n"NDX.INDX",""\r\n'],
    ['another position and case', 'Name, SYMBOL \nS&P, gspc.indx\u00a0\nNasdaq, "NDX"\n'],
    ['semicolons', 'sep=;\nname;symbol\na, b, c;GSPC\nd;NDX\n;\n'],
    ['titles', 'Symbols\nOurs, as of May\n\nname,ticker\nDAX,GSPC\nCAC,NDX\n'],
    ['UTF-16 with tabs', utf16('\ufeffname\tsymbol\r\né\tGSPC\r\nx\tNDX')],
    ['big-endian UTF-16 without a mark', utf16('GSPC\nNDX\n').swap16()],
    ['a legacy code page', Buffer.from('name,symbol\né,GSPC\nü,NDX', 'latin1')],
    ['no header, repeats and old Mac lines', 'GSPC.INDX\r\r^gspc\r NDX \rGSPC'],
    ['one column under another header', 'Our list\nIndex\nGSPC\nNDX'],
    ['one column among empty ones', '"","GSPC",""\n"","NDX",""'],
    ['comments and a repeated header', '# 5" wide\nsymbol\nGSPC\n# DJI\nsymbol\n="NDX"'],
    ['a numbered first column', '#,symbol\n1,GSPC\n2,NDX'],
  ])('%s', (_, content) => expect(parse(content)).toEqual({ symbols: BOTH, warnings: [], errors: [] }));

  test('keeps leading zeros and a given suffix', () => {
    expect(parse("symbol\n000001.SHG\n'000300").symbols).toEqual(['000001.SHG', '000300.INDX']);
  });

  test('says which lines it could not use', () => {
    expect(parse('symbol,name\nGSPC,"two\nlines"\nS&P 500,x\n,y\n#N/A,z\n../user,w\nNDX,')).toMatchObject({
      symbols: BOTH,
      warnings: [{ line: 5 }],
      errors: [{ line: 4 }, { line: 6 }, { line: 7 }],
    });
    expect(parse('Benchmarks\nGSPC\nNDX')).toMatchObject({ symbols: BOTH, warnings: [{ line: 1 }] });
  });

  test.each([
    ['', /names no index/],
    ['symbol,name\n', /names no index/],
    ['GSPC,S&P\nNDX,Nasdaq', /Line 1 has several columns/],
    ['symbol,name\nGSPC,"S&P\nNDX,Nasdaq\n', /Line 2 has a quote/],
    ['PK\x03\x04\x14\0\0\0', /Save the list as CSV/],
  ])('refuses %j', (content, message) => expect(() => parse(content)).toThrow(message));

  test('errors name the file', async () => {
    const { path, write } = newFolder();
    await expect(read(write('empty.csv', ''))).rejects.toThrow(/empty\.csv: The list names no index/);
    await expect(read(`${path}/none.csv`)).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringContaining('no such file'),
    });
    await expect(read(path)).rejects.toThrow(/is a folder/);
  });
});

describe('a Google Sheet', () => {
  const base = 'https://docs.google.com/spreadsheets';
  test.each([
    ['/d/a-B_1/edit?usp=sharing', '/d/a-B_1/export?format=csv'],
    ['/d/ID', '/d/ID/export?format=csv'],
    ['/d/ID/edit?gid=7', '/d/ID/export?format=csv&gid=7'],
    ['/u/0/d/ID/edit?gid=1#gid=7&range=A1', '/d/ID/export?format=csv&gid=7'],
    ['/d/ID/edit?resourcekey=k#gid=0', '/d/ID/export?format=csv&gid=0&resourcekey=k'],
    ['/d/e/2PACX/pubhtml?gid=7', '/d/e/2PACX/pub?output=csv&single=true&gid=7'],
    ['/d/e/2PACX/pub?output=csv', '/d/e/2PACX/pub?output=csv'],
    ['/d/ID/gviz/tq?sheet=Mine', '/d/ID/gviz/tq?sheet=Mine&tqx=out%3Acsv&headers=1'],
  ])('%s', (link, csv) => expect(sheetCsvUrl(new URL(base + link)).href).toBe(base + csv));

  test('is read through a failure and a redirect', async () => {
    const asked = [];
    const next = inTurn(
      status(503),
      status(307, '', { location: '/cells' }),
      status(200, 'symbol\r\nGSPC\r\nNDX', { 'content-type': 'text/csv' }),
    );
    const origin = await serve((request, response) => asked.push(request.url) && next()({ response }));
    expect((await read(`${origin}/spreadsheets/d/ID/edit#gid=7`)).symbols).toEqual(BOTH);
    expect(asked.slice(1)).toEqual(['/spreadsheets/d/ID/export?format=csv&gid=7', '/cells']);
  });

  test.each([
    [200, '<!doctype html><title>Sign in</title>', /private.*Anyone with the link/],
    [401, 'no', /private.*Anyone with the link/],
    [400, '<html>', /no such sheet or tab/],
  ])('explains a %i', async (code, text, message) => {
    const origin = await serve((_, response) => status(code, text)({ response }));
    await expect(read(`${origin}/spreadsheets/d/ID/edit`)).rejects.toThrow(message);
  });
});
