import { faultOfBar, faultOfTick } from '../../market/admission/admission.js';
import { BAR_VALUES } from '../../market/bar-values.js';
import { DAILY, type SeriesKey } from '../../market/bars.js';
import * as Row from '../../market/rows.js';
import { type Fault, incomplete, invalid, type RecordKind } from '../../market/rows.js';
import { EVENT_ID } from '../../market/ticks.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import type { Message } from '../../runtime/kafka/message.js';
import { quoted } from '../../runtime/text.js';
import { isSeriesCode, WITHOUT_SERIES } from '../files/detect/row-choice.js';
import {
  isBlank,
  NUMBER_SLOT,
  PRICE_SLOTS,
  type ReadingOptions,
  type Role,
  type TimeValue,
} from '../files/layout.js';
import { notALength, notANumber, parseMinutes } from '../files/parse/cell-decoder.js';
import { parseJsonRecord } from '../files/parse/json-record.js';
import { parseNumber } from '../files/parse/numbers.js';
import { type Spelling, symbolOfText, withSeries } from '../files/parse/symbol-text.js';
import { endOf } from '../files/read/move-stamps.js';
import { STAMP_WARNINGS } from '../files/read/settle-stamps.js';
import { SIMULATION_MARKS } from '../files/simulated.js';
import { cellOf, type Fields, type Json, MessageFields } from './message-fields.js';
import { MessageTimes } from './message-times.js';

/** Only all of a symbol's ticks can show that it has quotes and no trades, so bids and asks are not read. */
const NUMBERS: Record<RecordKind, readonly Role[]> = { bars: BAR_VALUES, ticks: ['price', 'volume'] };
const MARKS = [...SIMULATION_MARKS];
const MOST_SPELLINGS = 100_000;

const NO_OBJECT = invalid('the message is not a JSON object');
const NO_SYMBOL = incomplete('there is no symbol; name its field with --columns symbol=NAME');
// What --stamp makes of an evening's date depends on the other rows.
const STAMPED_DAY = invalid('--stamp cannot date a daily message; send the date alone, or leave --stamp out');
const ID_TOO_LONG = invalid('the trade id is too long for a JSON number');

const MISSED_VOLUME =
  'Found messages with no field named as the volume, so they have none. Give --columns volume=NAME, or volume=none.';

/** Turns JSON messages into rows. What it makes of a message depends on no other message. */
export class MessageDecoder {
  /** What the user should know of how the messages so far were read. */
  readonly warnings = new Set<string>();
  private readonly fields: MessageFields;
  private readonly times: MessageTimes;
  private readonly spelling: Spelling;
  private readonly series = new Map<string, SeriesKey>();
  private readonly numbers: { role: Role; slot: number; divisor: number }[];

  constructor(
    private readonly kind: RecordKind,
    private readonly options: ReadingOptions,
  ) {
    if (options.where?.length)
      throw new UsageError(
        '--where applies only to files. Leave it out, or choose one symbol with --symbol.',
      );
    this.fields = new MessageFields(kind, options.columns);
    this.times = new MessageTimes(options);
    this.spelling = { syntax: { format: 'jsonl' }, exchange: options.exchange, encodingGuessed: false };
    this.numbers = NUMBERS[kind].map((role) => {
      const slot = NUMBER_SLOT[role]!;
      return { role, slot, divisor: PRICE_SLOTS[kind].includes(slot) ? (options.priceDivisor ?? 1) : 1 };
    });
  }

  /** Writes the row at `at` and returns its series, or says what is wrong with the message. */
  decode(message: Message, rows: Float64Array, at: number, now: number): SeriesKey | Fault {
    const record = parseJsonRecord(message.text);
    if (!record || Array.isArray(record)) return NO_OBJECT;
    const fields = this.fields.of(record);
    const stamp = this.times.stamp(record, fields);
    if ('fault' in stamp) return stamp;
    const minutes = this.kind === 'ticks' ? 0 : this.minutesOf(record, fields, stamp);
    if (minutes < 0) return notALength(cellOf(record, fields.minutes));
    const series = this.seriesOf(this.writtenSymbol(record, fields, message), minutes);
    if ('fault' in series) return series;
    const time = this.timeOf(stamp, fields, series);
    if (typeof time !== 'number') return time;
    // Such a time would carry a watermark along, and make all that follows late.
    if (time > now + DAY_MS)
      return invalid(`the time ${quoted(cellOf(record, fields.time))} is over a day in the future`);
    rows[at + Row.TIME] = this.kind === 'bars' ? Math.floor(time) : time;
    rows[at + Row.LINE] = message.offset;
    const fault = this.readValues(record, fields, rows, at);
    if (!fault && !('volume' in fields)) this.warnings.add(MISSED_VOLUME);
    return fault ?? series;
  }

  private timeOf(stamp: TimeValue, fields: Fields, { symbol, minutes }: SeriesKey): number | Fault {
    const said = this.kind === 'bars' ? this.options.stamp : undefined;
    if (minutes === DAILY)
      return said && stamp.hasClock ? STAMPED_DAY : this.times.day(stamp, fields, symbol);
    const time = this.times.instant(stamp, fields);
    const isAtEnd = said ? said === 'end' : fields.isStampedAtEnd;
    if (!isAtEnd || typeof time !== 'number') return time;
    if (!said) this.warnings.add(STAMP_WARNINGS.namedAsEnd);
    return endOf(time) - minutes * MINUTE_MS;
  }

  private readValues(record: Json, fields: Fields, rows: Float64Array, at: number): Fault | undefined {
    rows.fill(NaN, at + Row.OPEN, at + Row.ROW_WIDTH);
    for (const { role, slot, divisor } of this.numbers) {
      const cell = cellOf(record, fields[role]);
      const value = parseNumber(cell, this.options.decimal ?? '.');
      if (value === undefined) return notANumber(role, cell);
      rows[at + slot] = value / divisor;
    }
    // No other rows show whether a bar should have a volume, so only a null or no field says that it has none.
    if (this.kind === 'bars') return faultOfBar(rows, at, cellOf(record, fields.volume) !== null);
    const id = cellOf(record, fields.id);
    // JSON has rounded a longer number, so that different trades would look alike.
    if (typeof id === 'number' && !Number.isSafeInteger(id)) return ID_TOO_LONG;
    const idBytes = isBlank(id) ? undefined : Buffer.from(String(id));
    rows[at + Row.ID] = idBytes ? Row.hashId(idBytes, 0, idBytes.length) : fields.areEvents ? EVENT_ID : NaN;
    rows[at + Row.SIMULATED] = Number(
      MARKS.some(([role, isMarked]) => isMarked(cellOf(record, fields[role!]))),
    );
    return faultOfTick(rows, at);
  }

  private minutesOf(record: Json, fields: Fields, { hasClock }: TimeValue): number {
    const cell = cellOf(record, fields.minutes);
    return isBlank(cell) ? (this.options.interval ?? (hasClock ? 1 : DAILY)) : parseMinutes(cell);
  }

  private writtenSymbol(record: Json, fields: Fields, message: Message): string {
    const written = String(cellOf(record, fields.symbol) ?? this.options.symbol ?? message.key);
    if (fields.series === undefined || written === '') return written;
    const series = cellOf(record, fields.series);
    const counts = isSeriesCode(series) && cellOf(record, fields.origin) !== WITHOUT_SERIES;
    return counts ? withSeries(written, series) : written;
  }

  private seriesOf(written: string, minutes: number): SeriesKey | Fault {
    let series = this.series.get(written);
    if (series?.minutes === minutes) return series;
    if (written === '') return NO_SYMBOL;
    const symbol = symbolOfText(written, this.spelling);
    if (symbol === undefined) return invalid(`${quoted(written)} is not a symbol`);
    if (this.series.size === MOST_SPELLINGS) this.series.clear();
    this.series.set(written, (series = { symbol, minutes }));
    return series;
  }
}
