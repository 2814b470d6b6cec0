import { TIME_EMPTY } from '../../market/admission/admission.js';
import { type Fault, incomplete, invalid } from '../../market/rows.js';
import { startOfDay } from '../../market/time.js';
import { Zone } from '../../market/zone.js';
import { SECOND_MS } from '../../runtime/durations.js';
import { quoted } from '../../runtime/text.js';
import { dailyStamp, homeZoneOf, UNCLEAR_DAY } from '../files/daily-stamps.js';
import { type Cell, isBlank, type ReadingOptions, type TimeValue } from '../files/layout.js';
import { NO_ZONE } from '../files/parse/row-table.js';
import { LATEST_EPOCH, TimeParser } from '../files/parse/time-parser.js';
import { cellOf, type Fields, type Json } from './message-fields.js';

const PLAIN_UTC = /^\d{4}-\d\d-\d\dT([01]\d|2[0-3]):[0-5]\d:[0-5]\dZ$/;
const YEAR_LAST = /(?<![\d:./-])\d\d?[-/.] ?\d\d?[-/.] ?\d\d/;
const CLOCK = /^\d\d?:\d\d/;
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

  /** The time as it is written, in one field or as a date and a time of day in two. */
  stamp(record: Json, fields: Fields): TimeValue | Fault {
    const clockField =
      fields.clock ?? (fields.times.length > 1 ? findClock(record, fields.times) : undefined);
    const quick = clockField === undefined ? this.quickly(cellOf(record, fields.time)) : undefined;
    if (quick !== undefined) return { wall: quick, offset: 0, hasClock: true };
    const isClockFirst = clockField !== undefined && clockField === fields.time;
    const dateField = isClockFirst ? fields.times.find((name) => name !== clockField) : fields.time;
    const date = this.parse(cellOf(record, dateField));
    if ('fault' in date || clockField === undefined) return date;
    if (fields.clock === undefined && !isBareDate(date, dateField!)) return date;
    const written = cellOf(record, clockField);
    if (isBlank(written)) return incomplete('the time of day is empty');
    const clock = this.texts.clock(written);
    if (!clock) return invalid(`${quoted(written)} is not a time of day`);
    return { wall: startOfDay(date.wall) + clock.wall, offset: clock.offset, hasClock: true };
  }

  instant({ wall, offset, hasClock }: TimeValue, fields: Fields): number | Fault {
    if (!hasClock) return invalid('the date has no time of day');
    if (!Number.isNaN(offset)) return wall - offset;
    const zone = this.zone ?? fields.zone;
    if (!zone) return NO_ZONE;
    const second = Math.floor(wall / SECOND_MS) * SECOND_MS;
    const instants = zone.instantsOf(second);
    if (instants.length === 1) return instants[0] + (wall - second);
    // In a file the order of rows settles a repeated time, but messages may come in any order.
    return invalid(
      `a clock change ${instants.length === 0 ? 'skips' : 'repeats'} this time; send it with its offset`,
    );
  }

  day({ wall, offset }: TimeValue, fields: Fields, symbol: string): number | Fault {
    const local = dailyStamp(wall, offset, this.zone ?? fields.zone, homeZoneOf(symbol));
    return Number.isNaN(local) ? UNCLEAR_DAY : startOfDay(local);
  }

  private parse(cell: Cell): TimeValue | Fault {
    if (isBlank(cell)) return TIME_EMPTY;
    if (!this.options.dateOrder && YEAR_LAST.test(String(cell)))
      return invalid(`the date ${quoted(cell)} needs --date-order dmy or mdy`);
    return this.epochs.time(cell) ?? this.texts.time(cell) ?? invalid(`${quoted(cell)} is not a time`);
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

/** A data frame may give its dates a midnight and an offset. Only the name tells that from a whole time at midnight. */
function isBareDate({ wall, offset }: TimeValue, name: string): boolean {
  return wall === startOfDay(wall) && (Number.isNaN(offset) || /date$/i.test(name));
}

function findClock(record: Json, names: string[]): string | undefined {
  return names.find((name) => typeof record[name] === 'string' && CLOCK.test(record[name]));
}
