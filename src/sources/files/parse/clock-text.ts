import { Zone } from '../../../market/zone.js';
import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../../runtime/durations.js';

/** Where a clock's digits lie in its text, so that the byte scanner can read the next one without parsing. */
export interface ClockPlaces {
  hour: number;
  hourDigits: number;
  minute: number;
  /** -1 where the text has none. */
  second: number;
  fraction: number;
  fractionDigits: number;
}

export interface Clock {
  sinceMidnight: number;
  offset: number;
  /** Set for "09:30:00 US/Eastern", whose offset depends on the date. */
  zone?: Zone;
  places?: ClockPlaces;
}

const SEPARATED = /^(\d{1,2})([:.])(\d\d)(?:\2(\d\d)(?:[.,:](\d{1,9}))?)?/;
const COMPACT = /^(\d\d)()(\d\d)(?:(\d\d)(?:\.| (?=\d{7}$))?(\d{3,9})?)?(?!\d)/;
const HOUR_ONLY = /^(\d{1,2})(?=[- ]?[ap]m\b)/i;
const HALF_DAY = /^[- ]?([ap])\.?m\b\.?/i;
const OFFSET =
  /^(?:[Zz]|(?:UTC|GMT)?(?:([+-])(\d\d?)(?::?(\d\d))?)?)(?: ?\([^)]*\)| ?\[[^\]]*\]| [A-Z]{3,4})?$/;

/** Bars repeat the same clocks every day, in every file. */
const remembered = new Map<string, { start: number; clock: Clock | undefined }>();
const MOST_REMEMBERED = 5000;

/** A time of day with whatever zone follows it. `start` is where this text lies in its field. */
export function parseClock(text: string, start: number): Readonly<Clock> | undefined {
  let known = remembered.get(text);
  if (known?.start !== start) {
    if (remembered.size === MOST_REMEMBERED) remembered.clear();
    remembered.set(text, (known = { start, clock: parseNewClock(text, start) }));
  }
  return known.clock;
}

function parseNewClock(text: string, start: number): Clock | undefined {
  const match = SEPARATED.exec(text) ?? COMPACT.exec(text) ?? HOUR_ONLY.exec(text);
  if (!match) return undefined;
  const [whole, hourText, separator = '', minuteText = '0', secondText, fractionText = ''] = match;
  let rest = text.slice(whole.length);
  let hour = Number(hourText);
  const halfDay = HALF_DAY.exec(rest);
  if (halfDay) {
    if (hour < 1 || hour > 12) return undefined;
    hour = (hour % 12) + (halfDay[1].toLowerCase() === 'p' ? 12 : 0);
    rest = rest.slice(halfDay[0].length);
  }
  const [minute, second] = [Number(minuteText), Number(secondText ?? 0)];
  const sinceMidnight = clockMs(hour, minute, second, Number(fractionText.padEnd(6, '0').slice(0, 6)));
  const zone = parseZoneSuffix(rest.trim());
  if (minute > 59 || second > 59 || sinceMidnight > 24 * HOUR_MS || zone === undefined) return undefined;
  if (zone instanceof Zone) return { sinceMidnight, offset: NaN, zone };
  if (halfDay) return { sinceMidnight, offset: zone };

  const minuteAt = start + hourText.length + separator.length;
  const places = {
    hour: start,
    hourDigits: hourText.length,
    minute: minuteAt,
    second: secondText === undefined ? -1 : minuteAt + 2 + separator.length,
    fraction: start + whole.length - fractionText.length,
    fractionDigits: fractionText.length,
  };
  return { sinceMidnight, offset: zone, places };
}

export function clockMs(hour: number, minute: number, second: number, micros: number): number {
  return hour * HOUR_MS + minute * MINUTE_MS + second * SECOND_MS + micros / 1000;
}

/** An offset, a named zone, NaN for a suffix that does not fix the zone, or undefined for nonsense. */
function parseZoneSuffix(text: string): number | Zone | undefined {
  if (text === '') return NaN;
  const offset = /^[zug+-]/i.test(text) ? OFFSET.exec(text) : null;
  if (offset) {
    const [, sign, hours = '0', minutes = '0'] = offset;
    if (Number(hours) > 14 || Number(minutes) > 59) return undefined;
    const ms = Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS;
    return sign === '-' ? 0 - ms : ms;
  }
  // IST and CST each name several zones, and people write EST all year: such times need --tz.
  if (/^[A-Z]{2,5}$/.test(text)) return NaN;
  return Zone.find(text);
}
