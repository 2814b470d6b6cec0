import { LINE, TIME } from '../../../market/rows.js';
import { withExchange } from '../../../market/symbols.js';
import { Zone } from '../../../market/zone.js';
import { DataError } from '../../../runtime/errors.js';
import { counted, quoted } from '../../../runtime/text.js';
import { UTF8 } from '../encoding.js';
import { nameKey, wordSet } from '../header.js';
import { columnOf, type Layout, type ReadingOptions } from '../layout.js';
import { LISTING_NAMES } from '../vocabulary.js';
import { yieldToCompleteRow } from './cut-line.js';
import {
  type Block,
  countRows,
  type Part,
  type ReadingContext,
  type RejectedBlock,
  type TableReading,
} from './readings.js';
import { settleRepeatedTimes } from './repeated-times.js';
import { reviseLayout } from './revise-layout.js';
import { settleBarLength } from './settle-bar-length.js';
import { rejectOffGrid } from './settle-grid.js';
import { settleStamps, STAMP_WARNINGS } from './settle-stamps.js';

const listingNames = wordSet(LISTING_NAMES);

interface TableName {
  name: string;
  path: string;
  /** Set if the table is a whole plain file, which may grow. */
  size?: number;
  hasChecksum?: boolean;
}

/** Parses a whole table, again if it proves its layout wrong, and settles what only all its rows can tell. */
export async function readWholeTable(
  table: TableName,
  first: Layout,
  context: ReadingContext,
  parse: (layout: Layout) => Promise<Part>,
): Promise<TableReading> {
  for (let layout = first; ;) {
    const part = await parse(layout);
    const revised = reviseLayout(layout, part, context.options);
    if (!revised) return settleTable(table, layout, part, context);
    layout = revised;
  }
}

export function settleTable(
  { name, path, size, hasChecksum }: TableName,
  layout: Layout,
  part: Part,
  context: ReadingContext,
): TableReading {
  const { options, spool } = context;
  if (layout.where && part.blocks.length + part.rejected.length + part.repeated.length === 0)
    throw new DataError(
      `No row meets --where ${options.where?.map(quoted).join(' and ')}. Check the values; capitals matter.`,
    );
  checkListingsAreDistinct(layout, part, options);
  if (options.columns === undefined) checkRowsAreDistinct(layout, part);
  const warnings: TableReading['warnings'] = layout.notices.map((message) => ({ message }));
  const warn = (message: string): void => void warnings.push({ message });
  if (part.repeated.length > 0)
    warnings.push(...settleRepeatedTimes(part, Zone.named(layout.time.zone!), spool, layout.kind === 'bars'));

  // Where a bar starts, or which date it has, may depend on the rows before it.
  let needsWholeFile = layout.time.stamp === 'end' || !!layout.time.nextDayFrom || !!layout.time.dayOnTrial;
  const isUnfinished = part.unfinishedBytes > 0;
  let unfinishedRow = isUnfinished && part.lastRow?.values[LINE] === part.lines ? part.lastRow : undefined;
  if (unfinishedRow && !hasChecksum && layout.syntax.format === 'csv' && layout.columns.at(-1)!.role) {
    const isRepeat = layout.kind === 'bars' && yieldToCompleteRow(unfinishedRow, part.blocks, spool);
    const cure = isRepeat
      ? 'It may be cut short, so the earlier row with its time is kept. If it is whole, end the line.'
      : 'If the file was cut short, so may its last value be; loading the whole file corrects it.';
    warnings.push({ line: part.lines, message: `The last line has no line end. ${cure}` });
    if (isRepeat) [unfinishedRow, needsWholeFile] = [undefined, true];
  }
  const rows = [...part.blocks, ...(unfinishedRow ? [unfinishedRow] : [])];

  let canResume =
    !needsWholeFile &&
    size !== undefined &&
    layout.encoding === UTF8 &&
    part.lines > 0 &&
    !part.endedInQuote &&
    part.repeated.length === 0;
  let { minutes } = layout;
  let crowding: string | undefined;
  if (layout.kind === 'bars' && columnOf(layout.columns, 'minutes') < 0 && part.blocks.length > 0) {
    const length = settleBarLength(layout, part, path, options.interval !== undefined);
    for (const row of rows) row.minutes = minutes = length.minutes;
    if (length.warning) warn(length.warning);
    crowding = length.crowding;
    canResume &&= !length.isAssumed;
  }

  let { blocks } = part;
  const lookAlikes = layout.symbol === undefined && lookAlikeWarning(blocks);
  if (lookAlikes) warn(lookAlikes);
  if (options.symbol && layout.symbol === undefined && blocks.length > 0) {
    const { from, to } = chooseSymbol(new Set(blocks.map(({ symbol }) => symbol)), {
      ...options,
      exchange: layout.exchange,
    });
    blocks = blocks.filter(({ symbol }) => symbol === from);
    const leftOut = countRows(part.blocks) - countRows(blocks);
    if (leftOut > 0) warn(`--symbol leaves out ${counted(leftOut, 'row')} of other symbols.`);
    if (from !== to) warn(`The file names its symbol ${quoted(from)}; --symbol makes it ${quoted(to)}.`);
    for (const row of rows) if (row.symbol === from) row.symbol = to;
    canResume = false;
  }

  const admitted = { blocks, rejected: part.rejected };
  const rowsBefore = countRows(blocks);
  if (layout.kind === 'bars') rejectOffGrid([admitted], spool);
  ({ blocks } = admitted);
  const offGrid = rowsBefore - countRows(blocks);
  // A few rejected rows explain the crowding better than a wrong length does.
  if (crowding && (offGrid === 0 || offGrid * 3 > rowsBefore)) warn(crowding);
  const hasLastLine = ({ lastLine, lineBase }: RejectedBlock): boolean => lastLine + lineBase === part.lines;
  if (admitted.rejected.slice(part.rejected.length).some(hasLastLine)) unfinishedRow = undefined;

  // Only now, or a live row would pass for the end of a short bar.
  const stampDoubt =
    layout.kind === 'bars' ? settleStamps(layout, blocks, unfinishedRow, context) : undefined;
  if (stampDoubt) warn(STAMP_WARNINGS[stampDoubt]);

  const dateOrderOnTrial = layout.time.dateOrderOnTrial && part.dates.dmy.size + part.dates.mdy.size === 0;
  const settled = { ...layout, time: { ...layout.time, dateOrderOnTrial }, minutes, notices: [] };
  // The unfinished row is read again, so it does not count.
  const latest = blocks.reduce(
    (time, { last }) => Math.max(time, last === unfinishedRow?.values[TIME] ? last - 1 : last),
    0,
  );
  const resume =
    canResume && blocks.length > 0
      ? {
          offset: size! - part.unfinishedBytes,
          line: part.lines + (isUnfinished ? 0 : 1),
          layout: settled,
          latest,
        }
      : undefined;
  return {
    id: path,
    name,
    layout: settled,
    blocks,
    rejected: admitted.rejected,
    warnings,
    stampDoubt,
    slowRows: part.slowRows,
    resume,
    unfinishedRow,
  };
}

/** An exchange's daily file lists a company's bonds under the symbol of its shares. */
function checkListingsAreDistinct(
  { columns, seriesAt }: Layout,
  { clashes }: Part,
  options: ReadingOptions,
): void {
  // A list of all columns, or one that places the symbol, has the last word.
  if (options.columns !== undefined && /^[^=]*$|(symbol|ticker) *=/i.test(options.columns)) return;
  const listing = columns.find(
    ({ name, role }, index) => !role && index !== seriesAt && listingNames.has(nameKey(name)),
  );
  if (listing && clashes > 0) {
    throw new DataError(
      `Rows with one symbol and time have different values, and column ${quoted(listing.name)} suggests that they are different listings or contracts. Keep the rows of one kind with --where COLUMN=VALUE, or name a column that tells them apart, such as an ISIN, with --columns symbol=NAME.`,
    );
  }
}

/** Letting the last duplicate win would here make one bar of many, and lose the rest. */
function checkRowsAreDistinct({ columns, symbol }: Layout, { clashes, blocks }: Part): void {
  const rows = countRows(blocks);
  // Two symbols under an unknown name clash in only half of the rows.
  const mayHideSymbols =
    symbol !== undefined && columns.some(({ role }) => !role) && clashes >= 3 && clashes * 3 > rows;
  if (!mayHideSymbols && (clashes < 10 || clashes * 2 <= rows)) return;
  throw new DataError(
    "Most rows repeat another row's time with other values, so a column with the symbol or the time of day has probably been missed. Name it with --columns symbol=NAME or --columns clock=NAME. If they are all revisions, --columns symbol=none keeps the last of each.",
  );
}

/** For a file that names its own symbols, --symbol picks one of several, or renames the only one. */
function chooseSymbol(symbols: Set<string>, options: ReadingOptions): { from: string; to: string } {
  const wanted = withExchange(options.symbol!, options.exchange);
  const [only] = symbols;
  if (symbols.has(wanted)) return { from: wanted, to: wanted };
  if (symbols.size === 1) return { from: only, to: wanted };
  throw new DataError(
    `The file holds ${counted(symbols.size, 'symbol')}, such as ${quoted(only)}, and ${quoted(wanted)} is not among them. Leave out --symbol to read them all.`,
  );
}

/** Symbols stay as written, since BCpC and BCPC are two listings. More often such a pair is a slip. */
function lookAlikeWarning(blocks: Block[]): string | undefined {
  const spellings = new Map<string, string>();
  for (const symbol of new Set(blocks.map((block) => block.symbol))) {
    const key = symbol.toUpperCase().replace(/[\s.,;]+$/, '');
    const other = spellings.get(key);
    if (other)
      return `${quoted(other)} and ${quoted(symbol)} are read as two symbols. If they are one, mend the spelling.`;
    spellings.set(key, symbol);
  }
  return undefined;
}
