import { TIME_EMPTY, VOLUME_EMPTY, VOLUME_NEGATIVE } from '../../../market/admission/admission.js';
import { DAILY } from '../../../market/bars.js';
import {
  type Fault,
  hashId,
  ID,
  incomplete,
  invalid,
  OPEN,
  ROW_WIDTH,
  SIMULATED,
  VOLUME,
} from '../../../market/rows.js';
import { startOfDay } from '../../../market/time.js';
import { entryOf } from '../../../runtime/lists.js';
import { quoted } from '../../../runtime/text.js';
import {
  type Cell,
  columnOf,
  isBlank,
  type Layout,
  nameOfRole,
  NUMBER_SLOT,
  type Role,
  type TimeValue,
} from '../layout.js';
import { SIMULATION_MARKS } from '../simulated.js';
import { meetsAll } from './conditions.js';
import { parseNumber } from './numbers.js';
import { type RowSink, RowTable } from './row-table.js';
import { withSeries } from './symbol-text.js';
import { TimeParser } from './time-parser.js';

/** The number columns of one symbol. A wide table has several such groups, each giving a bar a row. */
interface Group {
  symbol?: string;
  fields: { index: number; slot: number; role: Role }[];
}

/** The general way from a row's cells to its values. It defines what is correct; the byte scanner is a short cut. */
export class CellDecoder {
  readonly table: RowTable;
  readonly times: TimeParser;
  readonly emptyVolumes = new Map<string, number>();
  private readonly addedVolumes: number[];
  private readonly groups: Group[];
  private readonly at: Record<'time' | 'clock' | 'symbol' | 'minutes' | 'id', number>;
  private readonly marks: ((cells: Cell[]) => boolean)[];

  constructor(
    readonly layout: Layout,
    readonly sink: RowSink,
  ) {
    this.table = new RowTable(layout, sink);
    this.times = new TimeParser(layout.time);
    const find = (role: Role): number => columnOf(layout.columns, role);
    this.at = {
      time: find('time'),
      clock: find('clock'),
      symbol: find('symbol'),
      minutes: find('minutes'),
      id: find('id'),
    };
    this.marks = layout.columns.flatMap(({ role }, index) => {
      const isMarked = SIMULATION_MARKS.get(role);
      return isMarked ? [(cells: Cell[]) => isMarked(cells[index])] : [];
    });
    const groups = new Map<string | undefined, Group>();
    layout.columns.forEach(({ role, symbol }, index) => {
      const slot = role && NUMBER_SLOT[role];
      if (!role || !slot) return;
      const group = entryOf(groups, symbol, () => ({ symbol: symbol ?? layout.symbol, fields: [] }));
      group.fields.push({ index, slot, role });
    });
    this.addedVolumes = layout.columns.flatMap(({ addsToVolume }, index) => (addsToVolume ? [index] : []));
    this.groups = [...groups.values()];
  }

  get isWide(): boolean {
    return this.groups.length > 1;
  }

  /** Whether the byte scanner can do all that this layout asks. */
  get isScannable(): boolean {
    const { where, seriesAt } = this.layout;
    return !this.isWide && !where && seriesAt === undefined && this.addedVolumes.length === 0;
  }

  leavesOut(cells: Cell[]): boolean {
    const { where, decimal } = this.layout;
    return where !== undefined && !meetsAll(where, cells, decimal);
  }

  /** The symbol of every row, for a table without a symbol column. */
  get soleSymbol(): string | undefined {
    return this.at.symbol < 0 ? this.groups[0].symbol : undefined;
  }

  /** Stores the row, or returns what is wrong with it: one fault for each bar that it should have given. */
  decode(cells: Cell[], line: number): Fault[] {
    if (this.leavesOut(cells)) return [];
    const time = this.readTime(cells);
    if ('fault' in time) return [time];
    const faults: Fault[] = [];
    for (const group of this.groups) {
      // Side by side, a symbol that did not trade at this time is left empty.
      if (this.isWide && group.fields.every(({ index }) => Number.isNaN(parseNumber(cells[index], '.'))))
        continue;
      const fault = this.decodeGroup(cells, group, time, line);
      if (fault) faults.push(this.isWide ? { ...fault, reason: `${group.symbol}: ${fault.reason}` } : fault);
    }
    return faults;
  }

  /** For rows that can be nothing but data, as in JSON and Parquet. */
  decodeOrReject(cells: Cell[], line: number, raw: () => string): boolean {
    const faults = this.decode(cells, line);
    for (const fault of faults) this.sink.reject({ ...fault, line, raw: raw() });
    return faults.length === 0;
  }

  private readTime(cells: Cell[]): TimeValue | Fault {
    const cell = cells[this.at.time];
    if (isBlank(cell) && this.at.time >= 0) return TIME_EMPTY;
    const time = this.times.time(cell);
    if (!time) {
      const what = this.layout.time.format === 'epoch' ? 'an epoch in a plausible year' : 'a time';
      return invalid(`${quoted(typeof cell === 'object' ? cell!.wall : cell)} is not ${what}`);
    }
    if (this.at.clock < 0) return time;
    if (isBlank(cells[this.at.clock])) return incomplete('the time of day is empty');
    const clock = this.times.clock(cells[this.at.clock]);
    if (!clock) return invalid(`${quoted(cells[this.at.clock])} is not a time of day`);
    return { wall: startOfDay(time.wall) + clock.wall, offset: clock.offset, hasClock: true };
  }

  private decodeGroup(cells: Cell[], group: Group, time: TimeValue, line: number): Fault | undefined {
    const { table, layout } = this;
    table.rows.fill(NaN, table.next + OPEN, table.next + ROW_WIDTH);
    for (const { index, slot, role } of group.fields) {
      const value = parseNumber(cells[index], layout.decimal);
      if (value === undefined) return notANumber(role, cells[index]);
      table.rows[table.next + slot] = value;
    }
    for (const index of this.addedVolumes) {
      const value = parseNumber(cells[index], layout.decimal);
      if (value === undefined) return notANumber('volume', cells[index]);
      if (value < 0) return VOLUME_NEGATIVE;
      table.rows[table.next + VOLUME] += value;
    }
    if (this.at.id >= 0 && isExactId(cells[this.at.id])) {
      const id = Buffer.from(String(cells[this.at.id]));
      table.rows[table.next + ID] = hashId(id, 0, id.length);
    }
    if (this.marks.some((isMarked) => isMarked(cells))) table.rows[table.next + SIMULATED] = 1;

    const symbol = this.at.symbol < 0 ? group.symbol : cells[this.at.symbol];
    if (isBlank(symbol)) return incomplete('the symbol is empty');
    const symbolId = table.symbolId(
      layout.seriesAt === undefined ? String(symbol) : withSeries(String(symbol), cells[layout.seriesAt]),
    );
    if (symbolId < 0)
      return invalid(`${quoted(symbol)} is not a symbol; if its letters are garbled, give --encoding`);

    const minutes = this.at.minutes < 0 ? (layout.minutes ?? 0) : parseMinutes(cells[this.at.minutes]);
    if (minutes < 0) return notALength(cells[this.at.minutes]);
    const fault = table.accept(time.wall, time.offset, time.hasClock, symbolId, minutes, line);
    if (fault === VOLUME_EMPTY) {
      const name = table.symbolOf(symbolId);
      this.emptyVolumes.set(name, (this.emptyVolumes.get(name) ?? 0) + 1);
    }
    return fault;
  }
}

/** A bar length as a column gives it, or -1. */
export function parseMinutes(cell: Cell): number {
  if (cell === 'D' || cell === 'd') return DAILY;
  const minutes = /^\d{1,4}(\.0+)?$/.test(String(cell)) ? Number(cell) : -1;
  return minutes >= 1 && minutes <= DAILY ? minutes : -1;
}

export function notALength(cell: Cell): Fault {
  return invalid(`${quoted(cell)} is not a bar length from a minute to a day`);
}

/** JSON rounds very long numbers, and different trades would then pass for one. */
function isExactId(cell: Cell): boolean {
  return typeof cell === 'number' ? Math.abs(cell) <= Number.MAX_SAFE_INTEGER : !isBlank(cell);
}

export function notANumber(role: Role, cell: Cell): Fault {
  const hint = /^[\d.,]*[.,][\d.,]*$/.test(String(cell))
    ? ' with the decimal mark of the other rows (see --decimal)'
    : '';
  return invalid(`${nameOfRole(role, 'label')} ${quoted(cell)} is not a number${hint}`);
}
