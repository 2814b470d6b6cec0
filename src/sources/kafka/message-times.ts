import { startOfDay } from '../../market/time.js';
import { Zone } from '../../market/zone.js';
import { SECOND_MS } from '../../runtime/durations.js';
import { quoted } from '../../runtime/text.js';
import { localStamp, UNCLEAR_DAY } from '../files/daily-stamps.js';
import type { Cell, ReadingOptions, TimeValue } from '../files/layout.js';
import { LATEST_EPOCH, TimeParser } from '../files/parse/time-parser.js';

const PLAIN_UTC = /^\d{4}-\d\d-\d\dT([01]\d|2[0-3]):[0-5]\d:[0-5]\dZ$/;
const YEAR_LAST = /(?<![\d:./-])\d\d?[-/.] ?\d\d?[-/.] ?\d\d/;
const FIRST_13_DIGITS = 1e12;

/** Reads times with the reader's parser. Each method gives a time, or says why there is none. */
export class MessageTimes {
  private readonly epochs = new TimeParser({ format: 'epoch', dateOrder: 'ymd' });
  private readonly texts: TimeParser;
  private readonly zone: Zone | undefined;
  private lastDate = { text: '?', day: 0 };

  constructor(private readonly options: Pick<ReadingOptions, 'tz' | 'dateOrder'>) {
    this.texts = new TimeParser({ format: 'text', dateOrder: options.dateOrder ?? 'dmy' });
    this.zone = options.tz === undefined ? undefined : Zone.named(options.tz);
  }

  isDate(cell: Cell): boolean {
    if (this.quickly(cell) !== undefined) return false;
    const time = this.parse(cell);
    return typeof time !== 'string' && !time.hasClock;
  }

  instant(cell: Cell): number | string {
    const time = this.quickly(cell) ?? this.parse(cell);
    if (typeof time !== 'object') return time;
    if (!time.hasClock) return 'the date has no time of day';
    if (!Number.isNaN(time.offset)) return time.wall - time.offset;
    if (!this.zone) return 'the time has no zone; give one with --tz';
    const second = Math.floor(time.wall / SECOND_MS) * SECOND_MS;
    const instants = this.zone.instantsOf(second);
    if (instants.length === 1) return instants[0] + (time.wall - second);
    // In a file the order of rows settles a repeated time, but messages may come in any order.
    return `a clock change ${instants.length === 0 ? 'skips' : 'repeats'} this time; send it with its offset`;
  }

  day(cell: Cell): number | string {
    const time = this.parse(cell);
    if (typeof time === 'string') return time;
    const local = localStamp(time.wall, time.offset, this.zone);
    return Number.isNaN(local) ? UNCLEAR_DAY : startOfDay(local);
  }

  private parse(cell: Cell): TimeValue | string {
    if (!this.options.dateOrder && YEAR_LAST.test(String(cell)))
      return `the date ${quoted(cell)} needs --date-order dmy or mdy`;
    return this.epochs.time(cell) ?? this.texts.time(cell) ?? `${quoted(cell)} is not a time`;
  }

  /** A short cut for the two forms that barhaul writes itself. */
  private quickly(cell: Cell): number | undefined {
    if (typeof cell === 'number')
      return Number.isInteger(cell) && cell >= FIRST_13_DIGITS && cell < LATEST_EPOCH ? cell : undefined;
    if (typeof cell !== 'string' || !PLAIN_UTC.test(cell)) return undefined;
    if (!cell.startsWith(this.lastDate.text)) {
      const text = cell.slice(0, 10);
      const date = this.texts.time(text);
      if (!date) return undefined;
      this.lastDate = { text, day: date.wall };
    }
    const pair = (at: number): number => (cell.charCodeAt(at) - 48) * 10 + cell.charCodeAt(at + 1) - 48;
    return this.lastDate.day + ((pair(11) * 60 + pair(14)) * 60 + pair(17)) * SECOND_MS;
  }
}
