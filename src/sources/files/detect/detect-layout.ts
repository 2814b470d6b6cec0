import type { RecordKind } from '../../../market/rows.js';
import { isUsableSymbol } from '../../../market/symbols.js';
import { dayFromIso } from '../../../market/time.js';
import { DataError } from '../../../runtime/errors.js';
import { quoted, withCommas } from '../../../runtime/text.js';
import type { Input } from '../containers/input.js';
import type { Encoding } from '../encoding.js';
import { nameKey } from '../header.js';
import { type Cell, columnOf, type Layout, NUMBER_SLOT, type ReadingOptions, type Role } from '../layout.js';
import { parseNumber } from '../parse/numbers.js';
import { detectColumns } from './columns.js';
import { detectDecimal } from './decimal.js';
import { symbolInPath } from './file-name.js';
import { filledCells, type Grid } from './grid.js';
import { isWeakSymbolName } from './named-columns.js';
import { baseName, dayInPath, exchangeInPath } from './path-facts.js';
import { findConditions, findSeriesColumn } from './row-choice.js';
import type { Sample } from './sample.js';
import { settleTickColumns } from './tick-columns.js';
import { detectTimeLayout } from './time-layout.js';
import { findVendor, vendorDivisor } from './vendors.js';
import { areRounded, volumeNotices } from './volumes.js';

type TablePaths = Pick<Input, 'path' | 'outerPath'>;

/** Answers "what layout is this?" from a sample, or says which flag would settle it. */
export function detectLayout(
  paths: TablePaths,
  sample: Sample,
  encoding: Encoding,
  { kind, options: given }: { kind: RecordKind; options: ReadingOptions },
): Layout {
  const { path } = paths;
  const exchange = exchangeInPath(path, given.exchange);
  const options = { ...given, tz: given.tz ?? sample.stated?.zone, exchange };
  const pathDay = (): number | undefined =>
    dayInPath(path, options.dateOrder) ?? dayInPath(paths.outerPath ?? '', options.dateOrder);
  const { rows, syntax } = sample;
  const vendor = findVendor(kind, baseName(path), sample.names, rows);
  const detected = detectColumns(sample, kind, options.columns, vendor, () => pathDay() !== undefined);
  const { columns, fewestFields, time: timeColumns, isGiven } = detected;
  const cellsOf = (wanted: (role: Role) => boolean): Cell[] =>
    columns.flatMap(({ role }, index) => (role && wanted(role) ? filledCells(rows, index) : []));

  const volumes = cellsOf((role) => role === 'volume');
  const prices = cellsOf((role) => role !== 'volume' && role in NUMBER_SLOT);
  const decimal = options.decimal ?? detectDecimal(detected, prices, volumes, syntax);
  const hasVolume = volumes.some((cell) => parseNumber(cell, decimal)! >= 0);

  const day = vendor?.day ? dayFromIso(vendor.day.replace(/(....)(..)/, '$1-$2-')) : undefined;
  if (timeColumns.format === 'sinceMidnight' && day === undefined)
    throw new DataError("The date in the file's name is not a real one.");
  if (options.interval) for (const column of columns) if (column.role === 'minutes') delete column.role;
  const { time, minutes } = detectTimeLayout(
    detected,
    timeColumns.format === 'path' ? pathDay() : day,
    path,
    options,
  );

  const notices = [
    ...(isGiven('volume') ? [] : volumeNotices(detected)),
    ...(isGiven('symbol') ? [] : doubtfulSymbolNotice(detected, path, options)),
  ];
  const numbers = (): number[] => prices.map((cell) => parseNumber(cell, decimal) ?? NaN);
  const priceDivisor = options.priceDivisor ?? (vendor ? vendorDivisor(vendor, numbers()) : 1);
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
    ...encoding,
    vendor: vendor?.name,
    preamble: sample.preamble,
    columns,
    fewestFields,
    priceOrder: detected.priceOrder,
    where: findConditions(options.where, columns),
    seriesAt: findSeriesColumn(detected),
    decimal,
    time,
    symbol: namesItsSymbols
      ? undefined
      : symbolOfTable(paths, options, sample.stated?.symbol ?? vendor?.symbol),
    exchange: options.exchange,
    minutes,
    priceDivisor,
    volume:
      kind === 'ticks' || vendor?.volumeOptional || areRounded(volumes)
        ? 'optional'
        : hasVolume
          ? 'required'
          : 'absent',
    repeats,
    notices,
  };
}

function symbolOfTable(
  { path, outerPath }: TablePaths,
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
function doubtfulSymbolNotice({ rows, columns }: Grid, path: string, options: ReadingOptions): string[] {
  const symbolAt = columnOf(columns, 'symbol');
  if (symbolAt < 0 || options.symbol || !isWeakSymbolName(columns[symbolAt].name)) return [];
  const [only, other] = new Set(filledCells(rows, symbolAt).map(String));
  const named = symbolInPath(path, options);
  if (!named || !only || other) return [];
  if (nameKey(only).includes(nameKey(named)) || nameKey(named).includes(nameKey(only))) return [];
  return [
    `The symbol is taken from column ${quoted(columns[symbolAt].name)}, which says ${quoted(only)}, but the file's name says ${quoted(named)}. If the name is right, give --columns symbol=none.`,
  ];
}
