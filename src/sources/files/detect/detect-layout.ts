import type { RecordKind } from '../../../market/rows.js';
import { isUsableSymbol } from '../../../market/symbols.js';
import { dayFromIso } from '../../../market/time.js';
import { DataError } from '../../../runtime/errors.js';
import { quoted, withCommas } from '../../../runtime/text.js';
import { wordsOf } from '../header.js';
import {
  type Cell,
  type Column,
  columnOf,
  type Layout,
  NUMBER_SLOT,
  type ReadingOptions,
  type Role,
} from '../layout.js';
import { parseNumber } from '../parse/numbers.js';
import { detectColumns } from './columns.js';
import { detectDecimal } from './decimal.js';
import { baseName, minutesInName, symbolInPath } from './file-name.js';
import { isWeakSymbolName } from './named-columns.js';
import type { Sample } from './sample.js';
import { settleTickColumns } from './tick-columns.js';
import { filledCells } from './time-columns.js';
import { detectTimeLayout } from './time-layout.js';
import { findVendor, vendorDivisor } from './vendors.js';
import { volumeNotices } from './volumes.js';

export interface TableFacts {
  path: string;
  /** The archive or folder's path, asked for the symbol if the table's own name has none. */
  outerPath?: string;
  kind: RecordKind;
  sample: Sample;
  encoding: string;
  encodingGuessed: boolean;
}

/** Answers "what layout is this?" from a sample, or says which flag would settle it. */
export function detectLayout(facts: TableFacts, options: ReadingOptions): Layout {
  const { path, kind, sample } = facts;
  const { rows, syntax } = sample;
  const vendor = findVendor(kind, baseName(path), sample.names, rows);
  const detected = detectColumns(sample, kind, options.columns, vendor);
  const { columns, fewestFields, time: timeColumns, isGiven } = detected;
  const cellsOf = (wanted: (role: Role) => boolean): Cell[] =>
    columns.flatMap(({ role }, index) => (role && wanted(role) ? filledCells(rows, index) : []));

  const volumes = cellsOf((role) => role === 'volume');
  const prices = cellsOf((role) => role !== 'volume' && role in NUMBER_SLOT);
  const decimal =
    options.decimal ??
    detectDecimal({
      prices,
      volumes,
      others: columns.flatMap(({ role }, index) => (role ? [] : filledCells(rows, index))),
      delimiter: syntax.format === 'csv' ? syntax.delimiter : ',',
      isTranslated: columns.some(({ role, name }) => role === 'open' && !/open|^(o|\d+)$/i.test(name)),
    });
  const hasVolume = volumes.some((cell) => parseNumber(cell, decimal)! >= 0);

  const day = vendor?.day ? dayFromIso(vendor.day.replace(/(....)(..)/, '$1-$2-')) : undefined;
  if (timeColumns.format === 'sinceMidnight' && day === undefined)
    throw new DataError("The date in the file's name is not a real one.");
  if (options.interval) for (const column of columns) if (column.role === 'minutes') delete column.role;
  const { time, minutes } = detectTimeLayout(
    { rows, columns, kind, day, time: timeColumns, minutesInName: minutesInName(path) },
    options,
  );

  const notices = [
    ...(isGiven('volume') ? [] : volumeNotices(columns, rows, kind)),
    ...(isGiven('symbol') ? [] : doubtfulSymbolNotice(facts, columns, options)),
  ];
  const priceDivisor =
    options.priceDivisor ??
    (vendor
      ? vendorDivisor(
          vendor,
          prices.map((cell) => parseNumber(cell, decimal) ?? NaN),
        )
      : 1);
  if (vendor?.priceDivisor && !options.priceDivisor && !vendor.fileName && !vendor.header) {
    notices.push(
      `This looks like a ${vendor.name} file, so prices are divided by ${withCommas(vendor.priceDivisor)}. If it is not, give --price-divisor 1.`,
    );
  }
  const repeats = kind === 'ticks' ? settleTickColumns(detected, sample, options, notices) : undefined;
  const namesItsSymbols = columns.some(({ role, symbol }) => role === 'symbol' || (role && symbol));
  return {
    kind,
    syntax,
    encoding: facts.encoding,
    encodingGuessed: facts.encodingGuessed,
    vendor: vendor?.name,
    preamble: sample.preamble,
    columns,
    fewestFields,
    decimal,
    time,
    symbol: namesItsSymbols ? undefined : symbolOfTable(facts, options, vendor?.symbol),
    exchange: options.exchange,
    minutes,
    priceDivisor,
    volume: kind === 'ticks' || vendor?.volumeOptional ? 'optional' : hasVolume ? 'required' : 'absent',
    repeats,
    notices,
  };
}

function symbolOfTable(
  { path, outerPath }: TableFacts,
  options: ReadingOptions,
  fromVendor: string | undefined,
): string {
  const symbol =
    options.symbol ??
    (options.symbolPattern ? undefined : fromVendor) ??
    symbolInPath(path, options) ??
    (outerPath && symbolInPath(outerPath, options));
  if (symbol && isUsableSymbol(symbol)) return symbol;
  if (options.symbolPattern) throw new DataError("--symbol-pattern finds no symbol in this file's path.");
  throw new DataError(
    `There is no symbol column, and the name ${quoted(baseName(path))} does not give a clear symbol. Give --symbol, or --symbol-pattern for many files.`,
  );
}

/** A column called "market" or "instrument" may as well hold NASDAQ or FUTIDX. */
function doubtfulSymbolNotice(
  { path, sample }: TableFacts,
  columns: Column[],
  options: ReadingOptions,
): string[] {
  const symbolAt = columnOf(columns, 'symbol');
  if (symbolAt < 0 || options.symbol || !isWeakSymbolName(columns[symbolAt].name)) return [];
  const [only, other] = new Set(filledCells(sample.rows, symbolAt).map(String));
  const named = symbolInPath(path, options);
  const plain = (symbol: string): string => wordsOf(symbol).join('');
  if (!named || !only || other || plain(only).includes(plain(named)) || plain(named).includes(plain(only)))
    return [];
  return [
    `The symbol is taken from column ${quoted(columns[symbolAt].name)}, which says ${quoted(only)}, but the file's name says ${quoted(named)}. If the name is right, give --columns symbol=none.`,
  ];
}
