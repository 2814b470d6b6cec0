import { dayFromParts } from '../../../market/time.js';
import { DAY_MS, SECOND_MS } from '../../../runtime/durations.js';
import type { Cell, DateOrder, TimeLayout, TimeValue } from '../layout.js';
import { type ClockPlaces, parseClock } from './clock-text.js';
import { plainDigits } from './numbers.js';

export interface ParsedTime extends TimeValue {
  /** Set where other clock digits in the same text would give that other time on the same day. */
  places?: ClockPlaces;
}

/** The distinct dates that can be read only one way round, and whether any can be read both ways. */
export interface DateOrderEvidence {
  dmy: Set<string>;
  mdy: Set<string>;
  unclear?: string;
}

/** Outside these years an epoch is more likely a wrong unit or another kind of number. */
export const EARLIEST_EPOCH = Date.UTC(1980, 0);
export const LATEST_EPOCH = Date.UTC(new Date().getUTCFullYear() + 6, 0);
const YEARS = { first: 1800, last: 2999 };
const SPREADSHEET_EPOCH = Date.UTC(1899, 11, 30);
const MOST_EVIDENCE = 5;

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const YEAR_FIRST = /^(\d{4})(?:[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})[日.]?(?!\d)|(\d\d)(\d\d))/;
const TAIWAN_DATE = /^(1[0-4]\d|[6-9]\d)[/年](\d\d?)[/月](\d\d?)(?!\d)日?/;
const TAIWAN_YEAR_ZERO = 1911;
const YEAR_LAST = /^(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)(?!\d)/;
const DAY_THEN_MONTH = /^(\d{1,2})[-/ ]?([a-z]{3,9})\.?[-/ ]?,? ?(\d{4}|\d\d)(?!\d)/i;
const MONTH_THEN_DAY = /^([a-z]{3,9})\.?[- ](\d{1,2})(?:,? |-)(\d{4})(?!\d)/i;
const BEFORE_CLOCK = /^(?:[TD_:;-]|,? +)?/i;

/** Reads the time columns of one table. */
export class TimeParser {
  readonly evidence: DateOrderEvidence = { dmy: new Set(), mdy: new Set() };

  constructor(
    private readonly layout: Pick<TimeLayout, 'format' | 'clock' | 'day' | 'dateOrder' | 'hasTaiwanYears'>,
  ) {}

  time(cell: Cell): ParsedTime | undefined {
    if (this.layout.format === 'path') return { wall: this.layout.day!, offset: NaN, hasClock: false };
    if (cell === null || cell === undefined) return undefined;
    if (typeof cell === 'object') return hasPlausibleYear(cell.wall) ? cell : undefined;
    const text = plainDigits(String(cell));
    if (text.length > 100) return undefined;
    switch (this.layout.format) {
      case 'text':
        // Digits that were regrouped no longer lie where the byte scanner would look for them.
        return text === String(cell) ? this.fromText(text) : withoutPlaces(this.fromText(text));
      case 'digits':
        // A spreadsheet drops the zero in front of 050314.
        return /^\d{5,8}$/.test(text)
          ? this.fromText(text.padStart(text.length + (text.length % 2), '0').replace(/(..)(..)/, '$1/$2/'))
          : undefined;
      case 'epoch':
        return fromEpoch(text);
      case 'serial':
        return fromSerial(text);
      case 'sinceMidnight':
        if (!/^\d{1,8}$/.test(text) || Number(text) > DAY_MS) return undefined;
        return { wall: this.layout.day! + Number(text), offset: NaN, hasClock: true };
    }
  }

  /** The column that holds only the time of day; `wall` counts from midnight. */
  clock(cell: Cell): ParsedTime | undefined {
    if (typeof cell !== 'string' && typeof cell !== 'number') return undefined;
    const text = plainDigits(String(cell));
    if (this.layout.clock === 'fraction') {
      if (!/^0([.,]\d+)?$/.test(text)) return undefined;
      return { wall: daysToMs(text), offset: NaN, hasClock: true };
    }
    // A spreadsheet drops the zeros in front of 093000.
    const digits = this.layout.clock === 'hhmm' || this.layout.clock === 'hh' ? 4 : 6;
    const padded = /^\d+$/.test(text)
      ? (this.layout.clock === 'hh' ? `${text}00` : text).padStart(digits, '0')
      : text;
    const clock = parseClock(padded.replace(/\s/g, ' '), 0);
    if (!clock) return undefined;
    const places = padded === String(cell) ? clock.places : undefined;
    return { wall: clock.sinceMidnight, offset: clock.offset, hasClock: true, places };
  }

  private fromText(field: string): ParsedTime | undefined {
    const text = field.replace(/\s/g, ' ').replace(WEEKDAY, '');
    const date = this.leadingDate(text);
    if (date?.day === undefined || !hasPlausibleYear(date.day)) return undefined;
    const afterDate = text.slice(date.length);
    if (afterDate === '') return { wall: date.day, offset: NaN, hasClock: false };

    const clockText = afterDate.replace(BEFORE_CLOCK, '');
    const clock = parseClock(clockText, field.length - clockText.length);
    // A dash after 2017-01-02 starts an offset, not a clock.
    if (!clock || /^-\d\d:\d\d$/.test(afterDate)) return undefined;
    const wall = date.day + clock.sinceMidnight;
    const instants = clock.zone?.instantsOf(wall);
    const offset = instants?.length === 1 ? wall - instants[0] : clock.offset;
    return { wall, offset, hasClock: true, places: clock.places };
  }

  private leadingDate(text: string): { day: number | undefined; length: number } | undefined {
    let match: RegExpExecArray | null;
    let day: number | undefined;
    if ((match = YEAR_FIRST.exec(text))) {
      day = dayFromParts(Number(match[1]), Number(match[2] ?? match[4]), Number(match[3] ?? match[5]));
    } else if ((match = TAIWAN_DATE.exec(text)) && (match[1].length === 3 || this.layout.hasTaiwanYears)) {
      day = dayFromParts(TAIWAN_YEAR_ZERO + Number(match[1]), Number(match[2]), Number(match[3]));
    } else if ((match = YEAR_LAST.exec(text))) {
      day = this.numericDate(match);
    } else if ((match = DAY_THEN_MONTH.exec(text))) {
      day = dayFromParts(fullYear(match[3]), monthNumber(match[2]), Number(match[1]));
    } else if ((match = MONTH_THEN_DAY.exec(text))) {
      day = dayFromParts(Number(match[3]), monthNumber(match[1]), Number(match[2]));
    }
    return match ? { day, length: match[0].length } : undefined;
  }

  private numericDate([text, first, second, third]: string[]): number | undefined {
    const days: Record<DateOrder, number | undefined> = {
      dmy: dayFromParts(fullYear(third), Number(second), Number(first)),
      mdy: dayFromParts(fullYear(third), Number(first), Number(second)),
      ymd: dayFromParts(fullYear(first), Number(second), Number(third)),
    };
    if (days.dmy !== days.mdy) {
      const proven =
        days.mdy === undefined ? this.evidence.dmy : days.dmy === undefined ? this.evidence.mdy : undefined;
      if (!proven) this.evidence.unclear ??= text;
      else if (proven.size < MOST_EVIDENCE) proven.add(text);
    }
    return days[this.layout.dateOrder];
  }
}

function withoutPlaces(time: ParsedTime | undefined): ParsedTime | undefined {
  return time && { ...time, places: undefined };
}

/** Seconds, milliseconds, microseconds or nanoseconds, told apart by their number of digits. */
function fromEpoch(text: string): ParsedTime | undefined {
  const [, whole, fraction = ''] = /^([1-9]\d{8,18})(?:[.,](\d+))?$/.exec(withoutExponent(text)) ?? [];
  if (!whole || whole.length % 3 === 2) return undefined;
  const microDigits = whole.length % 3 === 1 ? 16 : 15;
  const wall = Number((whole + fraction).padEnd(microDigits, '0').slice(0, microDigits)) / 1000;
  return wall >= EARLIEST_EPOCH && wall < LATEST_EPOCH ? { wall, offset: 0, hasClock: true } : undefined;
}

/** A spreadsheet's 1.7312E+12 has lost its minutes for good; only a form that reaches the seconds is read. */
function withoutExponent(text: string): string {
  const [, first, rest, exponent] = /^([1-9])\.(\d{9,})e\+?(\d\d?)$/i.exec(text) ?? [];
  if (!first) return text;
  const digits = rest.padEnd(Number(exponent) + 1, '0');
  return `${first}${digits.slice(0, Number(exponent))}.${digits.slice(Number(exponent))}`;
}

function fromSerial(text: string): ParsedTime | undefined {
  if (!/^[2-6]\d{4}([.,]\d+)?$/.test(text)) return undefined;
  const wall = SPREADSHEET_EPOCH + daysToMs(text);
  return wall < LATEST_EPOCH ? { wall, offset: NaN, hasClock: true } : undefined;
}

function daysToMs(text: string): number {
  return Math.round((Number(text.replace(',', '.')) * DAY_MS) / SECOND_MS) * SECOND_MS;
}

/** A two-digit year is the latest one that is not in the future. */
function fullYear(text: string): number {
  if (text.length > 2) return Number(text);
  const year = 2000 + Number(text);
  return year > new Date().getUTCFullYear() + 1 ? year - 100 : year;
}

function monthNumber(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

const [FIRST_DAY, END_OF_LAST_DAY] = [Date.UTC(YEARS.first, 0), Date.UTC(YEARS.last + 1, 0)];

function hasPlausibleYear(time: number): boolean {
  return time >= FIRST_DAY && time < END_OF_LAST_DAY;
}
