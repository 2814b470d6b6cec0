// What the runner and an operator know of each other. An operator does no I/O: it plans its work from what the
// input holds, reads pieces through a PieceReader, and puts what it makes into Results.
import type { Arena } from '../market/arena.js';
import type { BarRange, SeriesKey } from '../market/bars.js';
import type { Dataset } from '../market/columns.js';
import type { Dividend } from '../market/dividends.js';
import type { BarSeries, Layer, Piece, PieceBars, TableFacts } from '../market/pieces.js';
import type { RecordKind } from '../market/rows.js';
import type { PriceAt, Split } from '../market/splits.js';
import type { Remarks } from '../runtime/symbol-warnings.js';
import type { Results } from './results.js';

/** What a source holds. */
export interface Input {
  /** In order of symbol and bar length. */
  series: BarSeries[];
  /** For files. A piece's blocks index these. */
  tables: TableFacts[];
  isStored: boolean;
  /** The stored splits of those symbols that have some, oldest first. Some may be announced for a day to come. */
  splits(symbols: string[]): Promise<Map<string, Split[]>>;
  actions: ActionsInput;
  /** With --checkpoint: by series id, what earlier runs have examined. It is saved as the operator leaves it. */
  memory?: Record<string, SeriesMemory>;
}

/** What adjusting needs besides the splits. */
export interface ActionsInput {
  /** By symbol, oldest first. */
  dividends(symbols: string[]): Promise<Map<string, Dividend[]>>;
  neverFetched(feed: 'splits' | 'dividends', symbols: string[]): Promise<string[]>;
  /** The last close before each of a series' times, also outside its window. */
  closesBefore(wanted: SeriesTimes[]): Promise<(PriceAt | undefined)[][]>;
  /** Throws if a rename has parted the bars of one of these symbols from their splits and dividends. */
  refuseHalfRenamed(symbols: string[]): Promise<void>;
}

export interface SeriesTimes {
  series: BarSeries;
  times: number[];
}

export interface SeriesMemory {
  examined: Record<string, string>;
  tail?: Record<'time' | 'close' | 'volume', (number | string)[]>;
}

export interface Plan<Work> {
  /** Plain data for `<name>.task.ts`. Their results come back in this order. */
  tasks: Work[];
  /** Whether the next task needs this one's details, and so must wait for it. */
  isContinued?(work: Work): boolean;
  /** The first goes to every destination, and any other to folders only. */
  datasets?: Dataset[];
}

/** Work on a source that writes to no destination. */
export interface Analysis<Work = unknown, Details = unknown> {
  /** Workers run the default export of `<name>.task.ts`, with a Work and a TaskContext. */
  name: string;
  /** What has been done so far, such as "Exported 5 bars". */
  describe(totals: Record<string, number>): string;
  plan(input: Input): Promise<Plan<Work>>;
  /** Gets what each task returned. */
  take?(details: Details): void;
}

export type OperatorCounter = 'examined' | 'filled';

export interface Operator<Work = unknown, Details = unknown> extends Analysis<Work, Details> {
  kind: RecordKind;
  /** The options that shape the results. Checkpoints hold it, so its spelling must never change. */
  rule: string;
  /** The name of its first dataset, and the table that `--out db` fills. */
  dataset: string;
  stores: 'bars' | 'anomalies';
  /** What it has none of when it makes nothing, as in "Found no bars to export". */
  needs: string;
  /** Set if making nothing of its input is no surprise. */
  isSelective?: boolean;
  /** Counters of its own, for the summary. */
  counters?: OperatorCounter[];
  /** The warnings that its remarks become. */
  remarks: Remarks;
  /** A dataset that other options would write, and the warning for a folder that has it from an earlier run. */
  leavesStale?: { dataset: string; message: string };
  /** Refuses options that do not suit these kinds of destination. */
  check?(kinds: string[]): void;
  /** Without this, a topic is read to its present end, as if it were a file. */
  stream?: Streaming;
}

/** All that a stream needs of an operator. One without `describe` only loads. */
export type StreamOperator = Pick<
  Operator,
  'name' | 'kind' | 'rule' | 'stores' | 'counters' | 'remarks' | 'check'
> &
  Partial<Pick<Operator, 'describe'>> & { stream: Streaming };

export interface TaskContext<Details = unknown> {
  read: PieceReader;
  /** For work on two inputs: reads the second. */
  readOther?: PieceReader;
  results: Results;
  arena: Arena;
  /** What the task before returned, if this one continues it. */
  before?: Details;
}

export interface PieceReader {
  /** The clean bars of each piece: from files, the same ones that backfill would store in an empty database. */
  bars(pieces: Piece[], arena?: Arena): Promise<PieceBars[]>;
  /** For files: a piece's rows as written, a layer for each table that has some. */
  layers?(piece: Piece, arena?: Arena): Layer[];
  /** For the database: whether each range has bars at just these times, without reading them. */
  holdsOnly?(ranges: (BarRange & { times: Float64Array })[]): Promise<boolean[]>;
}

export interface Streaming {
  datasets: Dataset[];
  /** The usual --watermark. Without one, a result depends on no other message, and rows come in any order. */
  watermarkMs?: number;
  newLane(series: SeriesKey, saved?: unknown): Lane;
}

/** An operator's state for one series of a stream, which takes its rows in time order. */
export interface Lane {
  isLate?(time: number): boolean;
  push(rows: Float64Array, results: Results): void;
  /** The end of a result that more rows could still change, and the time of its last row. */
  readonly open?: { end: number; lastTime: number };
  /** Writes that result. It `isEarly` unless the watermark has passed its end. */
  close?(results: Results, isEarly: boolean): void;
  /** Plain JSON. */
  save?(): unknown;
}
