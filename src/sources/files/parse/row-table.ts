import { faultOfBar, faultOfTick } from '../../../market/admission/admission.js';
import { DAILY, type SeriesKey } from '../../../market/bars.js';
import {
  type Fault,
  invalid,
  LINE,
  type RejectedRow,
  ROW_WIDTH,
  TIME,
  VOLUME,
} from '../../../market/rows.js';
import { startOfDay } from '../../../market/time.js';
import { Zone } from '../../../market/zone.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { dailyStamp, homeZoneOf, UNCLEAR_DAY } from '../daily-stamps.js';
import { type Layout, PRICE_SLOTS } from '../layout.js';
import { LIMITS, tooManySymbols } from '../limits.js';
import { ClosingMidnight } from './closing-midnight.js';
import { symbolOfText } from './symbol-text.js';

/** Takes what a parser finds. */
export interface RowSink {
  /** Rows in file order; `keys` gives each one's series. Both arrays are reused after the call. */
  rows(rows: Float64Array, keys: Int32Array, seriesOf: (key: number) => SeriesKey): void;
  reject(row: RejectedRow): void;
}

/** A row whose wall time a clock change repeats. It holds the earlier instant until row order settles it. */
export interface RepeatedRow extends SeriesKey {
  values: number[];
  laterBy: number;
}

/** What only the whole table can show; it may prove the layout wrong. */
export interface RowEvidence {
  withVolume: number;
  withoutVolume: number;
  /** Rows read as daily that share their day, but not their time, with the row before. */
  sameDay: number;
  sameDayWithoutZone: number;
}

const CAPACITY = 1 << 17;
/** A key packs the symbol's number and the bar length. */
const MINUTES_BITS = 11;

const NO_CLOCK = invalid('the date has no time of day, unlike the other rows');
export const NO_ZONE = invalid('the time has no zone; give one with --tz');
const SKIPPED_TIME = invalid('a clock change skips this time; is --tz right?');

/** Tables are large and short-lived, so a thread keeps a few for the next files. */
const spares: { rows: Float64Array; keys: Int32Array }[] = [];
const MOST_SPARES = 2;

/** Admits each row of a file, whichever parser read it, and holds the buffer that it then lands in. */
export class RowTable {
  /** A parser writes the next row's values at `next`, then calls `accept`. */
  readonly rows: Float64Array;
  next = 0;
  readonly repeated: RepeatedRow[] = [];
  readonly evidence: RowEvidence = { withVolume: 0, withoutVolume: 0, sameDay: 0, sameDayWithoutZone: 0 };
  private readonly keys: Int32Array;
  private readonly symbols: string[] = [];
  private readonly symbolIds = new Map<string, number>();
  private readonly lastDailyStamp = new Map<number, number>();
  private readonly homeZones = new Map<number, Zone | undefined>();
  private readonly zone: Zone | undefined;
  private readonly midnight: ClosingMidnight | undefined;
  private readonly isBars: boolean;
  private readonly needsVolume: boolean;
  private readonly divisor: number;
  private steadyDay = NaN;
  private steadyOffset = 0.5;

  constructor(
    private readonly layout: Layout,
    private readonly sink: RowSink,
  ) {
    ({ rows: this.rows, keys: this.keys } = spares.pop() ?? {
      rows: new Float64Array(CAPACITY * ROW_WIDTH),
      keys: new Int32Array(CAPACITY),
    });
    this.zone = layout.time.zone ? Zone.named(layout.time.zone) : undefined;
    this.midnight = layout.time.stamp === 'end' ? new ClosingMidnight() : undefined;
    this.isBars = layout.kind === 'bars';
    this.needsVolume = layout.volume === 'required';
    this.divisor = layout.priceDivisor;
  }

  /** A number for a symbol as the file spells it, or -1 if it cannot be one. */
  symbolId(written: string): number {
    const symbol = symbolOfText(written, this.layout);
    if (symbol === undefined) return -1;
    let id = this.symbolIds.get(symbol);
    if (id === undefined) {
      if (this.symbols.length === LIMITS.symbols) throw tooManySymbols();
      this.symbolIds.set(symbol, (id = this.symbols.push(symbol) - 1));
    }
    return id;
  }

  symbolOf(symbolId: number): string {
    return this.symbols[symbolId];
  }

  /** Takes the row at `next`, or says what is wrong with it. `minutes` is 0 while the bar length is unknown. */
  accept(
    wall: number,
    offset: number,
    hasClock: boolean,
    symbolId: number,
    minutes: number,
    line: number,
  ): Fault | undefined {
    const { rows, next } = this;
    const fault = this.isBars ? faultOfBar(rows, next, this.needsVolume) : faultOfTick(rows, next);
    if (fault !== undefined) return fault;
    if (Number.isNaN(rows[next + VOLUME])) this.evidence.withoutVolume++;
    else this.evidence.withVolume++;
    if (this.divisor !== 1) this.scalePrices();

    const key = (symbolId << MINUTES_BITS) | minutes;
    rows[next + LINE] = line;
    if (this.midnight !== undefined && minutes !== DAILY) wall = this.midnight.wallOf(wall, key);
    let time = wall - offset;
    if (minutes === DAILY) {
      time = this.dayOf(wall, offset, key);
      if (Number.isNaN(time)) return UNCLEAR_DAY;
    } else if (!hasClock) return NO_CLOCK;
    else if (Number.isNaN(offset)) {
      if (!this.zone) return NO_ZONE;
      if (!this.clockIsSteady(wall)) return this.acceptNearClockChange(wall, key);
      time = wall - this.steadyOffset;
    }
    this.append(time, key);
    return undefined;
  }

  /** Hands over the rows so far. */
  flush(): void {
    if (this.next === 0) return;
    const [rows, keys] = [this.rows.subarray(0, this.next), this.keys.subarray(0, this.next / ROW_WIDTH)];
    this.sink.rows(rows, keys, (key) => this.seriesOf(key));
    this.next = 0;
  }

  end(): void {
    this.flush();
    if (spares.length < MOST_SPARES) spares.push({ rows: this.rows, keys: this.keys });
  }

  private append(time: number, key: number): void {
    this.rows[this.next + TIME] = this.isBars ? Math.floor(time) : time;
    this.keys[this.next >> 3] = key;
    this.next += ROW_WIDTH;
    if (this.next === CAPACITY * ROW_WIDTH) this.flush();
  }

  private seriesOf(key: number): SeriesKey {
    return { symbol: this.symbols[key >> MINUTES_BITS], minutes: key & ((1 << MINUTES_BITS) - 1) };
  }

  private scalePrices(): void {
    for (const slot of PRICE_SLOTS[this.layout.kind]) this.rows[this.next + slot] /= this.divisor;
  }

  private dayOf(wall: number, offset: number, key: number): number {
    const home = wall === startOfDay(wall) ? undefined : this.homeZone(key >> MINUTES_BITS);
    const local = dailyStamp(wall, offset, this.zone, home);
    if (Number.isNaN(local)) return NaN;
    const before = this.lastDailyStamp.get(key) ?? NaN;
    if (before !== local && startOfDay(before) === startOfDay(local)) {
      this.evidence.sameDay++;
      if (Number.isNaN(offset)) this.evidence.sameDayWithoutZone++;
    }
    this.lastDailyStamp.set(key, local);
    const day = startOfDay(local);
    return local - day >= (this.layout.time.nextDayFrom ?? DAY_MS) ? day + DAY_MS : day;
  }

  private homeZone(symbolId: number): Zone | undefined {
    if (!this.homeZones.has(symbolId)) this.homeZones.set(symbolId, homeZoneOf(this.symbols[symbolId]));
    return this.homeZones.get(symbolId);
  }

  private clockIsSteady(wall: number): boolean {
    if (wall >= this.steadyDay && wall < this.steadyDay + DAY_MS) return true;
    const day = startOfDay(wall);
    const offset = this.zone!.offsetAt(day - DAY_MS);
    if (offset !== this.zone!.offsetAt(day + 2 * DAY_MS)) return false;
    this.steadyDay = day;
    this.steadyOffset = offset;
    return true;
  }

  private acceptNearClockChange(wall: number, key: number): Fault | undefined {
    const second = Math.floor(wall / 1000) * 1000;
    const [earlier, later] = this.zone!.instantsOf(second);
    if (earlier === undefined) return SKIPPED_TIME;
    const time = wall - (second - earlier);
    if (later === undefined) this.append(time, key);
    else {
      const values = Array.from(this.rows.subarray(this.next, this.next + ROW_WIDTH));
      values[TIME] = this.isBars ? Math.floor(time) : time;
      this.repeated.push({ ...this.seriesOf(key), values, laterBy: later - earlier });
    }
    return undefined;
  }
}
