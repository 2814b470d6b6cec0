// Each function writes ASCII into `out` at `at` and returns the position after it.
import type { Zone } from '../../market/zone.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { digits, findDigits } from './shortest-digits.js';

/** Room for any number or quoted instant. */
export const WIDEST_VALUE = 32;

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const LETTER_T = 0x54;
const LETTER_Z = 0x5a;
/** 0000 to 9999, each as four digits in one little-endian word. */
const FOUR_DIGITS = new Uint32Array(10_000).map(
  (_, n) =>
    0x30303030 + ((n / 1000) | 0 | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24)),
);

/** The shortest text that reads back as the same double. */
export function writeDouble(out: DataView, at: number, value: number): number {
  const size = Math.abs(value);
  if (!(size < 1e9)) return writeAscii(out, at, String(value));
  const whole = size | 0;
  let millionths = 0;
  if (whole !== size) {
    // No two decimals of up to 15 digits share a double, so one that divides back exactly is the shortest.
    const scaled = Math.floor(size * 1e6 + 0.5);
    if (scaled / 1e6 !== size) return writeLongDouble(out, at, value);
    millionths = (scaled - whole * 1e6) | 0;
  }
  if (value < 0 || Object.is(value, -0)) out.setUint8(at++, MINUS);
  at = writeWhole(out, at, whole);
  if (millionths === 0) return at;
  const leading = (millionths / 100) | 0;
  out.setUint8(at, POINT);
  out.setUint32(at + 1, FOUR_DIGITS[leading], true);
  writeTwoDigits(out, at + 5, millionths - leading * 100);
  at += 7;
  while (out.getUint8(at - 1) === ZERO) at--;
  return at;
}

/** For a value under 1e9 that is not whole. String() would take most of the time of writing computed columns. */
function writeLongDouble(out: DataView, at: number, value: number): number {
  if (!findDigits(Math.abs(value))) return writeAscii(out, at, String(value));
  const { high, low, exponent } = digits;
  if (value < 0) out.setUint8(at++, MINUS);
  // The digits start one place late, so that the whole part can move left of the point.
  const start = at + 1 + Math.max(0, -exponent);
  out.setUint32(at, FOUR_DIGITS[0], true);
  out.setUint32(at + 4, FOUR_DIGITS[0], true);
  const first = (high / 1e8) | 0;
  out.setUint8(start, ZERO + first);
  writeEightDigits(out, start + 1, high - first * 1e8);
  writeEightDigits(out, start + 9, low);
  for (let place = at; place <= at + exponent; place++) out.setUint8(place, out.getUint8(place + 1));
  out.setUint8(at + 1 + Math.max(0, exponent), POINT);
  at = start + 17;
  while (out.getUint8(at - 1) === ZERO) at--;
  return at;
}

function writeEightDigits(out: DataView, at: number, value: number): void {
  const high = (value / 10_000) | 0;
  out.setUint32(at, FOUR_DIGITS[high], true);
  out.setUint32(at + 4, FOUR_DIGITS[value - high * 10_000], true);
}

function writeWhole(out: DataView, at: number, whole: number): number {
  if (whole >= 10_000) {
    const high = (whole / 10_000) | 0;
    at = writeWhole(out, at, high);
    out.setUint32(at, FOUR_DIGITS[whole - high * 10_000], true);
    return at + 4;
  }
  const zeros = whole >= 1000 ? 0 : whole >= 100 ? 1 : whole >= 10 ? 2 : 3;
  out.setUint32(at, FOUR_DIGITS[whole] >>> (zeros * 8), true);
  return at + 4 - zeros;
}

function writeTwoDigits(out: DataView, at: number, value: number): void {
  out.setUint16(at, FOUR_DIGITS[value] >>> 16, true);
}

function writeAscii(out: DataView, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) out.setUint8(at + index, text.charCodeAt(index));
  return at + text.length;
}

const PLUS = 0x2b;

/** Writes times as isoDay and isoInstant do, working out the date only when it changes. */
export class TimeWriter {
  private day = NaN;
  private readonly date = new DataView(new ArrayBuffer(16));
  private dateLength = 0;

  /** With a zone, instants are written on its clock, with the offset. */
  constructor(private readonly zone?: Zone) {}

  writeDay(out: DataView, at: number, ms: number): number {
    if (!(ms >= this.day && ms < this.day + DAY_MS)) this.moveTo(ms);
    for (let index = 0; index < this.dateLength; index += 4) {
      out.setUint32(at + index, this.date.getUint32(index, true), true);
    }
    return at + this.dateLength;
  }

  writeInstant(out: DataView, at: number, ms: number): number {
    // ISO 8601 has no room for the seconds of old offsets.
    const offset = this.zone ? Math.round(this.zone.offsetAt(ms) / MINUTE_MS) : 0;
    ms += offset * MINUTE_MS;
    at = this.writeDay(out, at, ms);
    const sinceMidnight = (Math.floor(ms) - this.day) | 0;
    const seconds = (sinceMidnight / 1000) | 0;
    const minutes = (seconds / 60) | 0;
    out.setUint8(at, LETTER_T);
    writeTwoDigits(out, at + 1, (minutes / 60) | 0);
    out.setUint8(at + 3, COLON);
    writeTwoDigits(out, at + 4, minutes % 60);
    out.setUint8(at + 6, COLON);
    writeTwoDigits(out, at + 7, seconds % 60);
    at += 9;
    if (sinceMidnight !== seconds * 1000) {
      out.setUint32(at, FOUR_DIGITS[sinceMidnight % 1000], true);
      out.setUint8(at, POINT);
      at += 4;
    }
    if (this.zone) {
      out.setUint8(at, offset < 0 ? MINUS : PLUS);
      writeTwoDigits(out, at + 1, Math.floor(Math.abs(offset) / 60));
      out.setUint8(at + 3, COLON);
      writeTwoDigits(out, at + 4, Math.abs(offset) % 60);
      return at + 6;
    }
    out.setUint8(at, LETTER_Z);
    return at + 1;
  }

  private moveTo(ms: number): void {
    this.day = Math.floor(Math.floor(ms) / DAY_MS) * DAY_MS;
    const date = new Date(this.day);
    const year = date.getUTCFullYear();
    if (!(year >= 0 && year <= 9999)) {
      this.dateLength = writeAscii(this.date, 0, date.toISOString().split('T')[0]);
      return;
    }
    this.date.setUint32(0, FOUR_DIGITS[year], true);
    this.date.setUint8(4, MINUS);
    writeTwoDigits(this.date, 5, date.getUTCMonth() + 1);
    this.date.setUint8(7, MINUS);
    writeTwoDigits(this.date, 8, date.getUTCDate());
    this.dateLength = 10;
  }
}
