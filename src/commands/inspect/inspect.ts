import { existsSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { columnOf, INTRADAY_VALUES, isBarValue, VALUE_FACTS } from '../../market/bar-values.js';
import { barTime, intervalName } from '../../market/bars.js';
import * as Row from '../../market/rows.js';
import type { RecordKind } from '../../market/rows.js';
import { symbolsOf } from '../../market/symbols.js';
import { UsageError } from '../../runtime/errors.js';
import { distinct } from '../../runtime/lists.js';
import { type Run, SELF } from '../../runtime/run.js';
import { describeOptions, oneLine, quoted, someOf, withCommas } from '../../runtime/text.js';
import { tableCell, TextTable } from '../../runtime/text-table.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import type { Layout, ReadingOptions } from '../../sources/files/layout.js';
import { isRemote } from '../../sources/files/location.js';
import { folderOfSource } from '../../sources/files/options/options-file.js';
import { saveOptions } from '../../sources/files/options/save-options.js';
import { readRejected } from '../../sources/files/read/block-writer.js';
import { planPieces, readLayers } from '../../sources/files/read/pieces.js';
import { readSources } from '../../sources/files/read/read-sources.js';
import { countRows, type FileReading, type TableReading } from '../../sources/files/read/readings.js';
import { reportReading } from '../../sources/files/read/report-reading.js';
import { openSpool, type Spool } from '../../sources/files/read/spool.js';

export interface InspectOptions {
  reading: ReadingOptions;
  kind: RecordKind;
  workers?: number;
  save?: boolean;
}

type ShownRow = Record<string, string | number | null>;

/** One entry of `tables` in the --json object. */
interface Inspection {
  source: string;
  format?: string;
  vendor?: string;
  encoding?: string;
  separator?: string;
  decimal?: string;
  headerLines?: number;
  columns: { name: string; role: string | null; symbol?: string }[];
  zone?: string;
  dateOrder?: string;
  priceDivisor?: number;
  symbols: string[];
  intervals: string[];
  rows: number;
  rejected: number;
  first?: string;
  last?: string;
  firstRows: ShownRow[];
  firstRejected: Row.RejectedRow[];
}

const SHOWN_ROWS = 5;
const SHOWN_NAMES = 12;
const VALUES = {
  bars: Object.fromEntries(INTRADAY_VALUES.map((name) => [columnOf(name), VALUE_FACTS[name].slot])),
  ticks: { price: Row.PRICE, bid: Row.BID, ask: Row.ASK, volume: Row.VOLUME },
};

/** Reads the files in full, as any command would, and shows how they were understood. */
export async function inspect(
  run: Run<object>,
  sources: string[],
  { reading, kind, workers, save }: InspectOptions,
): Promise<void> {
  if (save && sources.some((source) => source === '-' || isRemote(source)))
    throw new UsageError('--save writes a file beside the sources, so they must be local files or folders.');
  const tables: Inspection[] = [];
  run.summarise({ tables });
  const spool = openSpool();
  const readings = await readSources(
    run,
    new WorkerPool(run, { workers }),
    sources,
    {
      kind,
      options: reading,
      spool,
    },
    { areApart: true },
  );
  for (const file of readings) {
    for (const table of file.tables) {
      tables.push(describe(table, kind, spool));
      run.print(show(tables.at(-1)!));
    }
    reportReading(run, file, spool);
  }
  if (save) await saveBeside(run, sources, readings, reading);
}

async function saveBeside(
  run: Run<object>,
  sources: string[],
  readings: FileReading[],
  { symbol, ...options }: ReadingOptions,
): Promise<void> {
  if (run.errors.length > 0) return run.info('Saved nothing, as not all could be read with these options.');
  if (symbol)
    run.warn({
      source: SELF,
      message: '--symbol is not saved, as it would name every file in the folder. See --symbol-pattern.',
    });
  if (Object.values(options).every((value) => value === undefined))
    return run.info('There are no options to save.');
  const named = sources.filter((source) => existsSync(source)).map(folderOfSource);
  const ofGlobs = readings
    .map(({ file }) => dirname(file.id))
    .filter((folder) => !named.some((each) => (folder + sep).startsWith(each + sep)));
  const saved: string[] = [];
  run.summarise({ saved });
  for (const folder of distinct([...named, ...ofGlobs])) saved.push(await saveOptions(folder, options));
  run.print(`Saved ${describeOptions(options)} in ${someOf(saved.map(oneLine))}.`);
}

function describe(table: TableReading, kind: RecordKind, spool: Spool): Inspection {
  const { blocks, rejected, layout } = table;
  const pieces = planPieces([table]);

  const firstRows = pieces.slice(0, 1).flatMap((piece) => {
    const [{ rows }] = readLayers(spool, piece);
    return Array.from({ length: Math.min(SHOWN_ROWS, rows.length / Row.ROW_WIDTH) }, (_, index): ShownRow => {
      const row = rows.subarray(index * Row.ROW_WIDTH);
      const values = Object.entries(VALUES[kind]).map(([name, slot]) => [
        name,
        Number.isNaN(row[slot]) ? null : row[slot],
      ]);
      return {
        line: row[Row.LINE],
        symbol: piece.symbol,
        timestamp: barTime(row[Row.TIME], piece.minutes),
        ...Object.fromEntries(values),
      };
    });
  });
  const earliest = blocks.toSorted((a, b) => a.first - b.first)[0];
  const latest = blocks.toSorted((a, b) => b.last - a.last)[0];
  return {
    source: table.name,
    columns: [],
    ...(layout && describeLayout(layout)),
    symbols: symbolsOf(pieces),
    intervals: kind === 'bars' ? [...new Set(pieces.map(({ minutes }) => intervalName(minutes)))] : [],
    rows: countRows(blocks),
    rejected: countRows(rejected),
    first: earliest && barTime(earliest.first, earliest.minutes),
    last: latest && barTime(latest.last, latest.minutes),
    firstRows,
    firstRejected: rejected.length > 0 ? readRejected(spool, rejected[0]).slice(0, SHOWN_ROWS) : [],
  };
}

function describeLayout({ syntax, time, ...layout }: Layout): Partial<Inspection> {
  return {
    format: syntax.format,
    vendor: layout.vendor,
    encoding: syntax.format === 'parquet' || syntax.format === 'arrow' ? undefined : layout.encoding,
    ...(syntax.format === 'csv' && {
      separator: syntax.delimiter,
      decimal: layout.decimal,
      headerLines: layout.preamble.length,
    }),
    columns: layout.columns.map(({ name, role, symbol }) => ({
      name,
      role: role && isBarValue(role) ? columnOf(role) : (role ?? null),
      symbol,
    })),
    zone: time.format === 'epoch' ? 'UTC' : time.zone,
    dateOrder: time.dateOrderOnTrial ? undefined : time.dateOrder,
    priceDivisor: layout.priceDivisor === 1 ? undefined : layout.priceDivisor,
  };
}

function show(table: Inspection): string {
  const list = (items: string[]): string =>
    items.slice(0, SHOWN_NAMES).join(', ') +
    (items.length > SHOWN_NAMES ? ` and ${withCommas(items.length - SHOWN_NAMES)} more` : '');
  const facts = {
    format: [
      table.format,
      table.separator && `separator ${quoted(table.separator)}, decimal mark ${quoted(table.decimal)}`,
    ]
      .filter(Boolean)
      .join(', '),
    vendor: table.vendor,
    encoding: table.encoding,
    header:
      table.headerLines === undefined
        ? undefined
        : table.headerLines === 0
          ? 'none'
          : `up to line ${table.headerLines}`,
    columns: list(
      table.columns.flatMap(({ name, role, symbol }) =>
        role ? `${role}=${name}${symbol ? ` (${symbol})` : ''}` : [],
      ),
    ),
    ignored: list(table.columns.flatMap(({ name, role }) => (role ? [] : name))),
    symbols: list(table.symbols),
    zone: table.format && (table.zone ?? 'as each row gives it'),
    'date order': table.dateOrder,
    prices: table.priceDivisor && `divided by ${withCommas(table.priceDivisor)}`,
    'bar length': list(table.intervals),
    rows: `${withCommas(table.rows)}${table.first ? `, from ${table.first} to ${table.last}` : ''}; ${withCommas(table.rejected)} rejected`,
  };
  const lines = Object.entries(facts).flatMap(([name, value]) =>
    value ? `  ${name.padEnd(11)} ${tableCell(value)}` : [],
  );
  const rows = new TextTable(Object.keys(table.firstRows[0] ?? {}));
  for (const row of table.firstRows)
    rows.add(Object.values(row).map((value) => tableCell(String(value ?? ''))));
  return [oneLine(table.source), ...lines, '', ...(table.firstRows.length > 0 ? [rows.flush()] : [])].join(
    '\n',
  );
}
