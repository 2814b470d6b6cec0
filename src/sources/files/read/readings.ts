import type { SeriesKey } from '../../../market/bars.js';
import type { TableBlock } from '../../../market/pieces.js';
import type { RecordKind } from '../../../market/rows.js';
import { sumOf } from '../../../runtime/lists.js';
import type { Problem } from '../../../runtime/summaries.js';
import type { Steps } from '../detect/bar-length.js';
import type { Layout, ReadingOptions } from '../layout.js';
import type { RepeatedRow, RowEvidence } from '../parse/row-table.js';
import type { DateOrderEvidence } from '../parse/time-parser.js';
import type { Fetched, SourceFile } from '../source-file.js';
import type { OrderEvidence } from './price-order.js';
import type { Spool } from './spool.js';

/** A plain file larger than this is cut into ranges, which all workers share. */
export const RANGE_BYTES = 8 << 20;

/** What every reading task is told. */
export interface ReadingContext {
  kind: RecordKind;
  options: ReadingOptions;
  spool: Spool;
}

/** Rows of one series in the spool, sorted by time and then line, duplicates included. Ticks have 0 minutes. */
export interface Block extends SeriesKey, Omit<TableBlock, 'table'> {
  /** For bars, if known: all its times lie a whole number of these milliseconds apart. */
  grain?: number;
  /** For ticks: how many have a price other than 0, and how many are simulated. */
  trades?: number;
  simulated?: number;
}

/** Rejected rows in the spool, as JSON. */
export interface RejectedBlock {
  position: number;
  bytes: number;
  count: number;
  fillers?: number;
  /** The highest of its lines, before `lineBase` is added. */
  lastLine: number;
  lineBase: number;
}

export interface SingleRow extends SeriesKey {
  values: number[];
}

/** What parsing a table, or a range of one, gave. */
export interface Part {
  order?: OrderEvidence;
  /** The symbol of each row that was rejected for an empty volume, with how many there were. */
  emptyVolumes?: Map<string, number>;
  blocks: Block[];
  rejected: RejectedBlock[];
  repeated: RepeatedRow[];
  evidence: RowEvidence;
  dates: DateOrderEvidence;
  steps: Steps;
  /** Steps that came many times running, and the time where each first did. */
  steadySteps: Map<number, number>;
  /** Rows that repeat another's time with other values. */
  clashes: number;
  /** Above 0 if times mostly rise through the file. */
  direction: number;
  lines: number;
  slowRows: number;
  endedInQuote: boolean;
  /** The bytes after the last line end. */
  unfinishedBytes: number;
  lastRow?: SingleRow;
}

export type StampDoubt = 'lateInDay' | 'namedAsEnd' | 'dailyNamedAsEnd' | 'seemsAtEnd';

/** A table, read to its end: a file, or one member of an archive. */
export interface TableReading {
  /** The id of its file, followed by the member's name. */
  id: string;
  name: string;
  /** Missing for a table without rows. */
  layout?: Layout;
  blocks: Block[];
  rejected: RejectedBlock[];
  warnings: Omit<Problem, 'source'>[];
  /** One of the warnings tells of it. */
  stampDoubt?: StampDoubt;
  /** Rows that the byte scanner left to the general parser. */
  slowRows: number;
  /** Where reading could go on if the file grows: after its last line end. */
  resume?: ResumePoint;
  /** The bar on a last line that has no line end, and so may have been cut short. */
  unfinishedRow?: SingleRow;
}

export interface ResumePoint {
  offset: number;
  line: number;
  layout: Layout;
  /** No row before this point has a later time. */
  latest?: number;
}

export interface FileReading {
  file: SourceFile;
  fetched?: Fetched;
  tables: TableReading[];
  /** The file, or members of it, that could not be read. Nothing of those is in `tables`. */
  errors: Problem[];
  /** Files and members that turned out not to be market data. */
  strays: string[];
  /** Set if only the part after this point was read. */
  resumedAt?: ResumePoint;
}

export function countRows(blocks: { count: number }[]): number {
  return sumOf(blocks, ({ count }) => count);
}

/** Each count includes the next. */
export interface RowTotals {
  read: number;
  rejected: number;
  fillers?: number;
}

export function rowsOfFile({ tables }: FileReading): Required<RowTotals> {
  const blocks = tables.flatMap((table) => table.rejected);
  const [rejected, fillers] = [countRows(blocks), sumOf(blocks, (block) => block.fillers ?? 0)];
  return { read: rejected + countRows(tables.flatMap((table) => table.blocks)), rejected, fillers };
}
