import { startOfDay } from '../../../market/time.js';
import { clockMs, type ClockPlaces } from './clock-text.js';
import type { ParsedTime } from './time-parser.js';

/** The scanner may look this far past the end of the data, so its buffer must be that much longer. */
export const LONGEST_TEMPLATE = 64;
const ZERO = 0x30;
const TO_MICROS = [0, 1e5, 1e4, 1e3, 100, 10, 1];

/**
 * Reads a time field of any format by comparing it with the last one that was parsed in full.
 * While only the clock's digits differ, as they do all day, only those need reading.
 */
export class TimeScanner {
  wall = 0.5;
  offset = 0.5;
  hasClock = false;
  private length = 0;
  private wordCount = 0;
  private readonly template = new Uint8Array(LONGEST_TEMPLATE);
  private readonly mask = new Uint8Array(LONGEST_TEMPLATE);
  private readonly words = new Int32Array(LONGEST_TEMPLATE / 4);
  private readonly wordMasks = new Int32Array(LONGEST_TEMPLATE / 4);
  private places: ClockPlaces | undefined = undefined;
  private day = 0.5;

  constructor(
    private readonly parse: (text: string) => ParsedTime | undefined,
    private readonly stops: Uint8Array,
  ) {}

  /** Reads the field at `start` and returns its end, or -1. */
  read(bytes: Buffer, view: DataView, start: number): number {
    const { words, wordMasks, wordCount, places } = this;
    let difference = 0;
    for (let word = 0; word < wordCount; word++) {
      difference |= (view.getInt32(start + word * 4, true) & wordMasks[word]) ^ words[word];
    }
    const end = start + this.length;
    if (difference !== 0 || wordCount === 0 || this.stops[bytes[end]] === 0) return this.learn(bytes, start);
    if (places === undefined) return end;

    const hour =
      places.hourDigits === 2 ? twoDigits(bytes, start + places.hour) : digits(bytes, start + places.hour, 1);
    const minute = twoDigits(bytes, start + places.minute);
    const second = places.second < 0 ? 0 : twoDigits(bytes, start + places.second);
    if (hour >>> 0 > 23 || minute >>> 0 > 59 || second >>> 0 > 59) return this.learn(bytes, start);
    let micros = 0;
    if (places.fractionDigits > 0) {
      const kept = Math.min(places.fractionDigits, 6);
      micros = digits(bytes, start + places.fraction, kept) * TO_MICROS[kept];
      if (micros < 0 || digits(bytes, start + places.fraction + kept, places.fractionDigits - kept) < 0)
        return -1;
    }
    this.wall = this.day + clockMs(hour, minute, second, micros);
    return end;
  }

  private learn(bytes: Buffer, start: number): number {
    let [end, highBits] = [start, 0];
    while (this.stops[bytes[end]] === 0) highBits |= bytes[end++];
    this.wordCount = 0;
    if (end === start || end - start > LONGEST_TEMPLATE || highBits >= 0x80) return -1;
    const time = this.parse(bytes.toString('latin1', start, end));
    if (!time) return -1;
    ({ wall: this.wall, offset: this.offset, hasClock: this.hasClock, places: this.places } = time);
    this.day = startOfDay(time.wall);
    // 24:00 lies in the day after the one that its text names.
    const isHour24 = time.places && digits(bytes, start + time.places.hour, time.places.hourDigits) > 23;
    if (!isHour24) this.remember(bytes, start, end);
    return end;
  }

  private remember(bytes: Buffer, start: number, end: number): void {
    const { template, mask, places } = this;
    this.length = end - start;
    this.wordCount = (this.length + 3) >> 2;
    bytes.copy(template, 0, start, end);
    mask.fill(0xff, 0, this.length).fill(0, this.length);
    if (places) {
      mask.fill(0, places.hour, places.hour + places.hourDigits).fill(0, places.minute, places.minute + 2);
      mask.fill(0, places.fraction, places.fraction + places.fractionDigits);
      if (places.second >= 0) mask.fill(0, places.second, places.second + 2);
    }
    for (let word = 0; word < this.wordCount; word++) {
      this.wordMasks[word] = littleEndian(mask, word * 4);
      this.words[word] = littleEndian(template, word * 4) & this.wordMasks[word];
    }
  }
}

function littleEndian(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >>> 0 > 9 || ones >>> 0 > 9 ? -1 : tens * 10 + ones;
}

/** The value of `count` digits, or -1 if one is something else. */
function digits(bytes: Uint8Array, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}
