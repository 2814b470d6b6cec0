import { DAILY, type SeriesKey } from '../../market/bars.js';
import * as Row from '../../market/rows.js';
import type { RecordKind } from '../../market/rows.js';
import { isUsableSymbol, withExchange } from '../../market/symbols.js';
import { EVENT_ID } from '../../market/ticks.js';
import { DAY_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import type { Message } from '../../runtime/kafka/message.js';
import { quoted } from '../../runtime/text.js';
import { type Cell, isBlank, NUMBER_SLOT, OHLC, type ReadingOptions, type Role } from '../files/layout.js';
import { parseMinutes } from '../files/parse/cell-decoder.js';
import { parseJsonRecord } from '../files/parse/json-record.js';
import { narrowed, parseNumber } from '../files/parse/numbers.js';
import { cleanCell } from '../files/parse/split-line.js';
import { SIMULATION_MARKS } from '../files/simulated.js';
import { type Fields, MessageFields } from './message-fields.js';
import { MessageTimes } from './message-times.js';

type Json = Record<string, unknown>;

const PRICES: Record<RecordKind, readonly Role[]> = { bars: OHLC, ticks: ['price'] };
const MARKS = [...SIMULATION_MARKS];
const MOST_SPELLINGS = 100_000;
const EMPTY = { time: 'the time is empty', price: 'a price is empty', volume: 'the volume is empty' };

export const MISSED_VOLUME =
  'Found messages with no field named as the volume, so they have none. Give --columns volume=NAME, or volume=none.';

/** What kind of fault a reason from `decode` is. */
export function faultOf(reason: string): Row.Fault {
  return Object.values(EMPTY).includes(reason) ? Row.incomplete(reason) : Row.invalid(reason);
}

/** Turns JSON messages into rows. What it makes of a message depends on no other message. */
export class MessageDecoder {
  /** Set once a message has no field that is named as its volume. */
  hasMissedVolume = false;
  private readonly fields: MessageFields;
  private readonly times: MessageTimes;
  private readonly series = new Map<string, SeriesKey>();
  private readonly prices: { role: Role; slot: number }[];

  constructor(
    private readonly kind: RecordKind,
    private readonly options: ReadingOptions,
  ) {
    if (options.where?.length)
      throw new UsageError(
        '--where applies only to files. Leave it out, or choose one symbol with --symbol.',
      );
    // A short bar's start, and an evening stamp's date, depend on other messages.
    if (options.stamp)
      throw new UsageError(
        "--stamp is for files. A message's time is its bar's start: leave --stamp out, and send it so.",
      );
    this.fields = new MessageFields(kind, options.columns);
    this.times = new MessageTimes(options);
    this.prices = PRICES[kind].map((role) => ({ role, slot: NUMBER_SLOT[role]! }));
  }

  /** Writes the row at `at` and returns its series, or says what is wrong with the message. */
  decode(message: Message, rows: Float64Array, at: number, now: number): SeriesKey | string {
    const record = parseJsonRecord(message.text);
    if (!record || Array.isArray(record)) return 'the message is not a JSON object';
    const fields = this.fields.of(record);
    const stamp = cellOf(record, fields.time);
    if (isBlank(stamp)) return EMPTY.time;
    const minutes = this.kind === 'ticks' ? 0 : this.minutesOf(cellOf(record, fields.minutes), stamp);
    if (minutes < 0) return `${quoted(record[fields.minutes!])} is not a bar length from a minute to a day`;
    const time = minutes === DAILY ? this.times.day(stamp) : this.times.instant(stamp);
    if (typeof time === 'string') return time;
    if (time > now + DAY_MS) return `the time ${quoted(stamp)} is over a day in the future`;
    rows[at + Row.TIME] = this.kind === 'bars' ? Math.floor(time) : time;
    rows[at + Row.LINE] = message.offset;
    return (
      this.readValues(record, fields, rows, at) ??
      this.seriesOf(cellOf(record, fields.symbol) ?? this.options.symbol ?? message.key, minutes)
    );
  }

  private readValues(record: Json, fields: Fields, rows: Float64Array, at: number): string | undefined {
    const { decimal = '.', priceDivisor = 1 } = this.options;
    for (const { role, slot } of this.prices) {
      const price = parseNumber(cellOf(record, fields[role]), decimal);
      if (price === undefined) return notANumber(record, fields[role]);
      if (Number.isNaN(price)) return EMPTY.price;
      rows[at + slot] = price / priceDivisor;
    }
    const written = cellOf(record, fields.volume);
    const volume = parseNumber(written, decimal);
    if (volume === undefined) return notANumber(record, fields.volume);
    if (volume < 0) return 'the volume is negative';
    if (Number.isNaN(volume) && written !== null && this.kind === 'bars') return EMPTY.volume;
    rows[at + Row.VOLUME] = volume;
    this.hasMissedVolume ||= !('volume' in fields);
    if (this.kind === 'bars') {
      const adjusted = parseNumber(cellOf(record, fields.adjustedClose), decimal);
      if (adjusted === undefined) return notANumber(record, fields.adjustedClose);
      rows[at + Row.ADJUSTED_CLOSE] = adjusted / priceDivisor;
      return undefined;
    }
    const id = cellOf(record, fields.id);
    // JSON has rounded a longer number, so that different trades would look alike.
    if (typeof id === 'number' && !Number.isSafeInteger(id))
      return 'the trade id is too long for a JSON number';
    const idBytes = isBlank(id) ? undefined : Buffer.from(String(id));
    rows[at + Row.ID] = idBytes ? Row.hashId(idBytes, 0, idBytes.length) : fields.areEvents ? EVENT_ID : NaN;
    rows[at + Row.SIMULATED] = Number(
      MARKS.some(([role, isMarked]) => isMarked(cellOf(record, fields[role!]))),
    );
    return undefined;
  }

  private minutesOf(cell: Cell, stamp: Cell): number {
    if (!isBlank(cell)) return parseMinutes(cell);
    return this.options.interval ?? (this.times.isDate(stamp) ? DAILY : 1);
  }

  private seriesOf(cell: Cell, minutes: number): SeriesKey | string {
    const written = String(cell);
    let series = this.series.get(written);
    if (series?.minutes === minutes) return series;
    if (written === '') return 'there is no symbol; name its field with --columns symbol=NAME';
    const code = narrowed(written).normalize();
    if (!isUsableSymbol(code) || /^[[{]/.test(code)) return `${quoted(written)} is not a symbol`;
    if (this.series.size === MOST_SPELLINGS) this.series.clear();
    this.series.set(written, (series = { symbol: withExchange(code, this.options.exchange), minutes }));
    return series;
  }
}

function cellOf(record: Json, name: string | undefined): Cell {
  const value = name === undefined ? null : record[name];
  if (typeof value === 'number' || value === null) return value;
  if (typeof value === 'string') return cleanCell(value);
  return typeof value === 'object' ? '{...}' : String(value);
}

function notANumber(record: Json, name: string | undefined): string {
  return `${name} ${quoted(cellOf(record, name))} is not a number`;
}
