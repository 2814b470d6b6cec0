import { ADJUSTED_CLOSE, hashId, ID, OPEN, SIMULATED } from '../../../market/rows.js';
import { startOfDay } from '../../../market/time.js';
import { NUMBER_SLOT, type Role } from '../layout.js';
import { SIMULATION_MARKS } from '../simulated.js';
import { type CellDecoder, parseMinutes } from './cell-decoder.js';
import { isPlainJsonValue, isPlainStringWord } from './json-bytes.js';
import type { RowShape } from './row-shape.js';
import { cleanCell } from './split-line.js';
import { TextMemo } from './text-memo.js';
import { EARLIEST_EPOCH, LATEST_EPOCH } from './time-parser.js';
import { TimeScanner } from './time-scanner.js';

const enum Kind {
  Skip,
  Number,
  Time,
  Epoch,
  Clock,
  Symbol,
  Minutes,
  Id,
  Simulated,
  End,
}

const KINDS: Partial<Record<Role, Kind>> = {
  time: Kind.Time,
  clock: Kind.Clock,
  symbol: Kind.Symbol,
  minutes: Kind.Minutes,
  id: Kind.Id,
  simulated: Kind.Simulated,
  source: Kind.Simulated,
};
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** The text before a field, as whole words and then a part of one. */
interface FixedText {
  words: Int32Array;
  wordCount: number;
  rest: number;
  restMask: number;
  restLength: number;
}

interface Step extends FixedText {
  kind: Kind;
  slot: number;
  /** The decimal mark's byte, or -1 where it would end the field. */
  point: number;
  stops: Uint8Array;
  isBare: boolean;
  isJsonString: boolean;
  /** For a field that can mark a tick as simulated: 1 if it does. */
  mark: TextMemo | undefined;
}

/**
 * Reads rows of one shape straight from bytes into the row table, making no strings.
 * It takes only what it can prove plain, and stops at any other row for the general parser.
 */
export class ByteScanner {
  /** The number of the next line. */
  line = 0;
  private readonly steps: Step[];
  private readonly emptySlots: number[] = [];
  private readonly time: TimeScanner;
  private readonly clock: TimeScanner;
  private readonly symbol: TextMemo;
  private readonly minutes: TextMemo;
  private readonly hasClockColumn: boolean;

  constructor(
    shape: RowShape,
    private readonly decoder: CellDecoder,
  ) {
    const { layout, times, table, soleSymbol } = decoder;
    this.steps = [...shape.fields, { before: shape.after, role: undefined, stops: '', isBare: false }].map(
      ({ before, role, stops, isBare = false }, index) => {
        const slot = (role && NUMBER_SLOT[role]) ?? 0;
        let kind = slot ? Kind.Number : ((role && KINDS[role]) ?? Kind.Skip);
        if (kind === Kind.Time && layout.time.format === 'epoch') kind = Kind.Epoch;
        if (index === shape.fields.length) kind = Kind.End;
        const point = stops.includes(layout.decimal) ? -1 : layout.decimal.charCodeAt(0);
        const isJsonString = layout.syntax.format !== 'csv' && !isBare;
        const isMarked = SIMULATION_MARKS.get(role);
        const mark = isMarked && new TextMemo((text) => Number(isMarked(cleanCell(text))), stopTable(stops));
        return {
          kind,
          ...fixedText(before),
          slot,
          point,
          stops: stopTable(stops),
          isBare,
          isJsonString,
          mark,
        };
      },
    );
    for (let slot = OPEN; slot <= ADJUSTED_CLOSE; slot++) {
      if (!this.steps.some((step) => step.slot === slot)) this.emptySlots.push(slot);
    }
    const stopsOf = (kind: Kind): Uint8Array =>
      (this.steps.find((step) => step.kind === kind) ?? this.steps[0]).stops;
    this.time = new TimeScanner((text) => times.time(text), stopsOf(Kind.Time));
    if (layout.time.format === 'path') Object.assign(this.time, times.time(undefined));
    this.clock = new TimeScanner((text) => times.clock(text), stopsOf(Kind.Clock));
    this.symbol = new TextMemo((text) => table.symbolId(cleanCell(text)), stopsOf(Kind.Symbol));
    this.minutes = new TextMemo(parseMinutes, stopsOf(Kind.Minutes));
    if (soleSymbol !== undefined) this.symbol.value = table.symbolId(soleSymbol);
    this.minutes.value = layout.minutes ?? 0;
    this.hasClockColumn = this.steps.some(({ kind }) => kind === Kind.Clock);
  }

  /** Scans from `start` up to `limit`, which must follow a line end. Returns where it stopped. */
  scan(bytes: Buffer, view: DataView, start: number, limit: number): number {
    let position = start;
    while (position < limit) {
      const next = this.scanRow(bytes, view, position, limit);
      if (next < 0) break;
      position = next;
      this.line++;
    }
    return position;
  }

  /** Returns the start of the next line, or -1. One long function, so that its position stays in a register. */
  private scanRow(bytes: Buffer, view: DataView, start: number, limit: number): number {
    const { steps, emptySlots, time } = this;
    const { table } = this.decoder;
    const { rows, next } = table;
    for (let index = 0; index < emptySlots.length; index++) rows[next + emptySlots[index]] = NaN;
    let at = start;
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index];
      for (let word = 0; word < step.wordCount; word++, at += 4)
        if (view.getInt32(at, true) !== step.words[word]) return -1;
      if ((view.getInt32(at, true) & step.restMask) !== step.rest) return -1;
      at += step.restLength;

      const first = at;
      if (step.kind === Kind.Number) {
        let byte = bytes[at];
        const isNegative = byte === 0x2d;
        if (isNegative) byte = bytes[++at];
        const firstDigit = at;
        let mantissa = 0;
        for (; byte >= 0x30 && byte <= 0x39; byte = bytes[++at]) mantissa = mantissa * 10 + (byte - 0x30);
        if (at === firstDigit) {
          if (isNegative || step.isBare) return -1;
          rows[next + step.slot] = NaN;
          continue;
        }
        if (step.isBare && bytes[firstDigit] === 0x30 && at > firstDigit + 1) return -1;
        let decimals = 0;
        if (byte === step.point) {
          const point = at;
          for (byte = bytes[++at]; byte >= 0x30 && byte <= 0x39; byte = bytes[++at])
            mantissa = mantissa * 10 + (byte - 0x30);
          decimals = at - point - 1;
          if (decimals === 0) return -1;
        }
        // Both numbers are exact, so their quotient is the double nearest to the decimal.
        let value = mantissa / POWERS_OF_TEN[decimals < 22 ? decimals : 22];
        if (mantissa >= 2 ** 53 || decimals > 22) {
          if (at - firstDigit > 100) return -1;
          value = Number(bytes.toString('latin1', firstDigit, at).replace(',', '.'));
        }
        rows[next + step.slot] = isNegative ? -value : value;
      } else if (step.kind === Kind.Time) {
        if ((at = time.read(bytes, view, at)) < 0) return -1;
      } else if (step.kind === Kind.Skip || step.kind === Kind.Id) {
        const { stops } = step;
        if (step.isJsonString) while (isPlainStringWord(view.getInt32(at, true))) at += 4;
        while (stops[bytes[at]] === 0) at++;
        if (step.isBare && !isPlainJsonValue(bytes, first, at, step.kind === Kind.Id)) return -1;
        if (step.kind === Kind.Skip) continue;
        if (at === first || !isVisibleAscii(bytes[first]) || !isVisibleAscii(bytes[at - 1])) return -1;
        rows[next + ID] = hashId(bytes, first, at);
      } else if (step.kind === Kind.Symbol) {
        at = this.symbol.read(bytes, at);
      } else if (step.kind === Kind.Epoch) {
        if ((at = this.readEpoch(bytes, view, at)) < 0) return -1;
      } else if (step.kind === Kind.Clock) {
        if ((at = this.clock.read(bytes, view, at)) < 0) return -1;
      } else if (step.kind === Kind.Minutes) {
        at = this.minutes.read(bytes, at);
        if (bytes[first] === 0x30) return -1;
      } else if (step.kind === Kind.Simulated) {
        at = step.mark!.read(bytes, at);
        if (step.isBare && (bytes[first] === 0x2d || !isPlainJsonValue(bytes, first, at, false))) return -1;
        if (step.mark!.value === 1) rows[next + SIMULATED] = 1;
      }
    }

    if (bytes[at] !== 0x0a && bytes[at] !== 0x0d) return -1;
    const symbolId = this.symbol.value;
    const minutes = this.minutes.value;
    if (symbolId < 0 || minutes < 0) return -1;
    const fault = this.hasClockColumn
      ? table.accept(
          startOfDay(time.wall) + this.clock.wall,
          this.clock.offset,
          true,
          symbolId,
          minutes,
          this.line,
        )
      : table.accept(time.wall, time.offset, time.hasClock, symbolId, minutes, this.line);
    if (fault !== undefined) return -1;
    return bytes[at] === 0x0a ? at + 1 : afterLineEnd(bytes, at, limit);
  }

  /** Takes the first 16 digits as microseconds, whatever the unit, for the years from 2001 on. */
  private readEpoch(bytes: Buffer, view: DataView, start: number): number {
    const high = fourDigits(view.getInt32(start, true));
    const low = fourDigits(view.getInt32(start + 4, true));
    if (high < 0 || low < 0) return -1;
    let at = start + 8;
    let micros = high * 10_000 + low;
    let digits = 8;
    let whole = -1;
    for (let byte = bytes[at]; ; byte = bytes[++at]) {
      if (byte >= 0x30 && byte <= 0x39) {
        if (digits++ < 16) micros = micros * 10 + (byte - 0x30);
      } else if (byte === 0x2e && whole < 0) whole = digits;
      else break;
    }
    if (whole === digits || bytes[start] === 0x30) return -1;
    if (whole < 0) whole = digits;
    if (whole < 10 || whole > 19 || whole % 3 !== 1) return -1;
    const wall = (digits < 16 ? micros * POWERS_OF_TEN[16 - digits] : micros) / 1000;
    if (wall < EARLIEST_EPOCH || wall >= LATEST_EPOCH) return -1;
    this.time.wall = wall;
    this.time.offset = 0;
    this.time.hasClock = true;
    return at;
  }
}

/** Steps over the line end at `at`: LF, CR, CR LF, or the CR CR LF that comes of converting twice. */
export function afterLineEnd(bytes: Uint8Array, at: number, limit: number): number {
  if (bytes[at] === 0x0a) return at + 1;
  if (at + 1 < limit && bytes[at + 1] === 0x0a) return at + 2;
  return at + 2 < limit && bytes[at + 1] === 0x0d && bytes[at + 2] === 0x0a ? at + 3 : at + 1;
}

/** Anything else at the edge of a cell may be trimmed by the general parser. */
function isVisibleAscii(byte: number): boolean {
  return byte > 0x20 && byte < 0x7f;
}

/** The number that a little-endian word of four digits spells, or -1. */
function fourDigits(word: number): number {
  if ((word & 0xf0f0f0f0) !== 0x30303030 || ((word + 0x06060606) & 0xf0f0f0f0) !== 0x30303030) return -1;
  const pairs = (Math.imul(word & 0x0f0f0f0f, 10) + ((word >>> 8) & 0x0f0f0f)) & 0xff00ff;
  return (pairs & 0xff) * 100 + (pairs >>> 16);
}

function fixedText(text: string): FixedText {
  const bytes = Buffer.from(text);
  const words = Int32Array.from({ length: bytes.length >> 2 }, (_, word) => bytes.readInt32LE(word * 4));
  const restLength = bytes.length & 3;
  const rest = restLength > 0 ? bytes.readUIntLE(words.length * 4, restLength) : 0;
  return { words, wordCount: words.length, rest, restMask: (1 << (8 * restLength)) - 1, restLength };
}

const stopTables = new Map<string, Uint8Array>();

function stopTable(stops: string): Uint8Array {
  let table = stopTables.get(stops);
  if (!table) {
    stopTables.set(stops, (table = new Uint8Array(256)));
    for (const byte of Buffer.from(`\r\n${stops}`)) table[byte] = 1;
  }
  return table;
}
