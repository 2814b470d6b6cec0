import { tzOffset } from '@date-fns/tz/tzOffset';
import { DAY_MS, MINUTE_MS, SECOND_MS } from '../runtime/durations.js';
import { startOfDay } from './time.js';

const FIXED_OFFSET = /^(?:UTC|GMT)?([+-])(\d{1,2})(?::?(\d\d))?$/i;
/** Offsets are looked up at the ends of spans this long; no zone changes its clock and back within one. */
const SPAN_MS = 5 * DAY_MS;

interface Span {
  before: number;
  after: number;
  changeAt: number;
}

/** A time zone, with its offsets cached because asking Intl takes microseconds. */
export class Zone {
  private static readonly known = new Map<string, Zone>();
  private readonly spans = new Map<number, Span>();

  private constructor(
    readonly name: string,
    /** Milliseconds east of UTC, for a zone whose clock never changes. */
    readonly fixedOffset: number | undefined,
  ) {}

  /** An IANA name, UTC, or an offset such as -05:00. Abbreviations such as IST and EST are too unclear. */
  static find(name: string): Zone | undefined {
    let zone = Zone.known.get(name);
    if (!zone) {
      const offset = fixedOffsetOf(name);
      if (offset === undefined && !isIanaName(name)) return undefined;
      Zone.known.set(name, (zone = new Zone(name, offset)));
    }
    return zone;
  }

  /** For a name that is known to be right. */
  static named(name: string): Zone {
    const zone = Zone.find(name);
    if (!zone) throw new RangeError(`Unknown time zone ${name}`);
    return zone;
  }

  /** Milliseconds east of UTC at an instant. */
  offsetAt(instant: number): number {
    if (this.fixedOffset !== undefined) return this.fixedOffset;
    const index = Math.floor(instant / SPAN_MS);
    const span = this.spans.get(index) ?? this.measure(index);
    return instant < span.changeAt ? span.before : span.after;
  }

  wallTime(instant: number): number {
    return instant + this.offsetAt(instant);
  }

  /** The date that an instant has here. For the trading day, ask `Sessions`. */
  dateOf(instant: number): number {
    return startOfDay(this.wallTime(instant));
  }

  /** The first instants of a date and of the next. */
  boundsOf(date: number): [start: number, end: number] {
    return [this.firstInstantOf(date), this.firstInstantOf(date + DAY_MS)];
  }

  /** The instants that show a wall time, earliest first: none if a clock change skips it, two if one repeats it. */
  instantsOf(wall: number): number[] {
    const before = this.offsetAt(wall - DAY_MS);
    const after = this.offsetAt(wall + DAY_MS);
    if (before === after) return [wall - before];
    return [wall - before, wall - after].filter((instant) => this.wallTime(instant) === wall);
  }

  /** The first instant at or after a wall time, such as a day's midnight. */
  firstInstantOf(wall: number): number {
    return this.instantsOf(wall)[0] ?? wall - this.offsetAt(wall - DAY_MS);
  }

  private measure(index: number): Span {
    const lookUp = (instant: number): number =>
      Math.round(tzOffset(this.name, new Date(instant)) * MINUTE_MS);
    let [early, late] = [index * SPAN_MS, (index + 1) * SPAN_MS];
    const [before, after] = [lookUp(early), lookUp(late)];
    while (before !== after && late - early > SECOND_MS) {
      const middle = Math.floor((early + late) / 2 / SECOND_MS) * SECOND_MS;
      if (lookUp(middle) === before) early = middle;
      else late = middle;
    }
    const span = { before, after, changeAt: late };
    this.spans.set(index, span);
    return span;
  }
}

function fixedOffsetOf(name: string): number | undefined {
  if (/^(UTC|GMT|Z)$/i.test(name)) return 0;
  const [, sign, hours, minutes = '0'] = FIXED_OFFSET.exec(name) ?? [];
  if (!sign || Number(hours) > 14 || Number(minutes) > 59) return undefined;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}

function isIanaName(name: string): boolean {
  if (!/^([a-z]+\/[\w/+-]+|[a-z]{3}\d[a-z]{3}|[CEW]ET)$/i.test(name)) return false;
  try {
    new Intl.DateTimeFormat('en', { timeZone: name });
    return true;
  } catch {
    return false;
  }
}
