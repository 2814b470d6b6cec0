import { DataError } from '../../errors.js';
import { isUsableSymbol } from '../../market/symbols.js';
import { dayFromIso } from '../../market/time.js';
import { quoted, withCommas } from '../../text.js';
import {
  type Cell,
  type Column,
  columnOf,
  type Layout,
  type ReadingOptions,
  type RecordKind,
  type Role,
} from '../layout.js';
import { parseNumber } from '../parse/numbers.js';
import { NUMBER_SLOT } from '../rows.js';
import { listNames } from './column-option.js';
import { detectColumns } from './columns.js';
import { detectDecimal } from './decimal.js';
import { baseName, minutesInName, symbolInPath } from './file-name.js';
import type { Sample } from './sample.js';
import { filledCells } from './time-columns.js';
import { detectTimeLayout } from './time-layout.js';
import { settleTickColumns } from './tick-columns.js';
import { findVendor } from './vendors.js';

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
  const { columns, fewestFields, time: timeColumns } = detectColumns(sample, kind, options.columns, vendor);
  const cellsOf = (wanted: (role: Role) => boolean): Cell[] =>
    columns.flatMap(({ role }, index) => (role && wanted(role) ? filledCells(rows, index) : []));

  const volumes = cellsOf((role) => role === 'volume');
  const prices = cellsOf((role) => role !== 'volume' && role in NUMBER_SLOT);
  const decimal =
    options.decimal ?? detectDecimal(prices, volumes, syntax.format === 'csv' ? syntax.delimiter : ',');
  const hasVolume = volumes.some((cell) => parseNumber(cell, decimal)! >= 0);

  const day = vendor?.day ? dayFromIso(vendor.day.replace(/(....)(..)/, '$1-$2-')) : undefined;
  if (timeColumns.format === 'sinceMidnight' && day === undefined)
    throw new DataError("The date in the file's name is not a real one.");
  if (options.interval) for (const column of columns) if (column.role === 'minutes') delete column.role;
  const { time, minutes } = detectTimeLayout(
    { rows, columns, kind, day, time: timeColumns, minutesInName: minutesInName(path) },
    options,
  );

  const notices = kind === 'bars' && !options.columns ? unreadVolumeNotice(columns, rows) : [];
  if (vendor?.priceDivisor && !options.priceDivisor && !vendor.fileName) {
    notices.push(
      `This looks like a ${vendor.name} file, so prices are divided by ${withCommas(vendor.priceDivisor)}. If it is not, give --price-divisor 1.`,
    );
  }
  const repeats = kind === 'ticks' ? settleTickColumns(columns, sample, options, notices) : undefined;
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
    priceDivisor: options.priceDivisor ?? vendor?.priceDivisor ?? 1,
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

/** A volume under an unknown name must not turn into nulls unnoticed. */
function unreadVolumeNotice(columns: Column[], rows: Cell[][]): string[] {
  if (columnOf(columns, 'volume') >= 0) return [];
  const isCount = (cell: Cell): boolean => (parseNumber(cell, '.') ?? parseNumber(cell, ','))! >= 0;
  const unread = columns.filter(
    ({ role }, index) =>
      index > 0 && !role && filledCells(rows, index).length > 0 && filledCells(rows, index).every(isCount),
  );
  if (unread.length === 0) return [];
  return [
    `No column is named as the volume, so the bars have none. If it is one of ${listNames(unread.map(({ name }) => name))}, give --columns volume=NAME; if not, --columns volume=none.`,
  ];
}
