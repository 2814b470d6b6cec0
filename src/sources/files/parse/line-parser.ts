import { isUtf8 } from 'node:buffer';
import { LIMITS, lineTooLong } from '../limits.js';
import { afterLineEnd, ByteScanner } from './byte-scanner.js';
import type { CellDecoder } from './cell-decoder.js';
import { DelimitedRows } from './delimited-rows.js';
import { decodeJsonRow } from './json-record.js';
import { shapeOf } from './row-shape.js';
import { LONGEST_TEMPLATE } from './time-scanner.js';

const [LF, CR] = [0x0a, 0x0d];
const PIECE_BYTES = 1 << 18;
/** After this many good rows in a row that the scanner would not take, it learns their shape instead. */
const MISSES_BEFORE_LEARNING = 8;

export interface LineParserOptions {
  /** Lines at the start that are not data. */
  skipLines: number;
  /** False for a part that the file goes on after. */
  endsFile: boolean;
  /** Leaves every row to the general parser, to compare the two. */
  withoutScanner?: boolean;
}

/** Parses UTF-8 text with one row a line, CSV or JSON, as it arrives. */
export class LineParser {
  /** The number of the next line. */
  line = 1;
  /** Rows that went to the general parser. */
  slowRows = 0;
  /** The bytes after the last line end, once the text has ended. */
  unfinishedBytes = 0;
  /** A quoted field may run on past the end of this part, so the file cannot be cut here. */
  endedInQuote = false;
  private bytes = Buffer.allocUnsafeSlow(0);
  private view = new DataView(this.bytes.buffer);
  private filled = 0;
  private scanner: ByteScanner | undefined = undefined;
  private misses = 0;
  private nextLearning = 1;
  private readonly delimited: DelimitedRows | undefined;

  constructor(
    private readonly decoder: CellDecoder,
    private readonly options: LineParserOptions,
  ) {
    const { syntax } = decoder.layout;
    this.delimited = syntax.format === 'csv' ? new DelimitedRows(decoder, syntax) : undefined;
  }

  push(chunk: Buffer): void {
    for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
      this.append(chunk.subarray(start, start + PIECE_BYTES));
      let end = this.filled;
      // The LF of a CR LF may be yet to come.
      for (let held = 0; held < 2 && this.bytes[end - 1] === CR; held++) end--;
      this.parseUpTo(this.afterLastLineEnd(end), false);
      if (this.filled - this.afterLastLineEnd(this.filled) > LIMITS.lineBytes) throw lineTooLong(this.line);
    }
  }

  end(): void {
    this.unfinishedBytes = this.filled - this.afterLastLineEnd(this.filled);
    if (this.unfinishedBytes > 0) this.append(Buffer.of(LF));
    this.parseUpTo(this.filled, true);
    if (!this.options.endsFile) this.delimited?.rowFollows();
  }

  private append(piece: Buffer): void {
    const needed = this.filled + piece.length + 2 * LONGEST_TEMPLATE;
    if (needed > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(needed + (needed >> 2));
      this.bytes.copy(larger, 0, 0, this.filled);
      [this.bytes, this.view] = [larger, new DataView(larger.buffer)];
    }
    this.filled += piece.copy(this.bytes, this.filled);
  }

  private afterLastLineEnd(end: number): number {
    let at = end;
    while (at > 0 && this.bytes[at - 1] !== LF && this.bytes[at - 1] !== CR) at--;
    return at;
  }

  /** Parses whole lines up to `limit`, and keeps what is left for the next call. */
  private parseUpTo(limit: number, isLast: boolean): void {
    let position = 0;
    while (position < limit) {
      if (this.scanner) position = this.scan(this.scanner, position, limit);
      if (position === limit) break;
      const next = this.parseRow(position, limit, isLast);
      if (next < 0) break;
      position = next;
    }
    this.bytes.copyWithin(0, position, this.filled);
    this.filled -= position;
  }

  private scan(scanner: ByteScanner, start: number, limit: number): number {
    scanner.line = this.line;
    const position = scanner.scan(this.bytes, this.view, start, limit);
    if (position > start) {
      this.line = scanner.line;
      [this.misses, this.nextLearning] = [0, MISSES_BEFORE_LEARNING];
      this.delimited?.rowFollows();
    }
    return position;
  }

  /** Gives one row to the general parser. Returns the start of the next, or -1 if it needs more text. */
  private parseRow(start: number, limit: number, isLast: boolean): number {
    const end = this.lineEnd(start);
    if (end - start > LIMITS.lineBytes) throw lineTooLong(this.line);
    if (this.line > this.options.skipLines && end > start) {
      const raw = this.text(start, end);
      const outcome = this.delimited?.take(raw, this.line) ?? this.takeJson(raw);
      if (outcome === 'stored') this.learnFrom(raw);
      else if (outcome === 'open') {
        const next = this.parseQuotedLines(start, limit, isLast);
        if (next !== undefined) return next;
        this.delimited!.rejectQuotes(raw, this.line);
      }
    }
    this.line++;
    return afterLineEnd(this.bytes, end, limit);
  }

  private takeJson(raw: string): 'stored' | 'other' {
    return raw.trim() !== '' && decodeJsonRow(this.decoder, raw, this.line) ? 'stored' : 'other';
  }

  /** Like `parseRow` for a row with quoted line breaks; undefined if the lines make no such row. */
  private parseQuotedLines(start: number, limit: number, isLast: boolean): number | undefined {
    let next = afterLineEnd(this.bytes, this.lineEnd(start), limit);
    for (let lines = 2; lines <= LIMITS.linesPerRow && next - start < LIMITS.lineBytes; lines++) {
      if (next === limit) {
        this.endedInQuote = isLast;
        return isLast ? undefined : -1;
      }
      const end = this.lineEnd(next);
      const mayClose = /["']/.test(this.text(next, end));
      next = afterLineEnd(this.bytes, end, limit);
      const outcome = mayClose ? this.delimited!.takeJoined(this.text(start, end), this.line) : 'open';
      if (outcome === 'other') break;
      if (outcome === 'stored') {
        this.line += lines;
        return next;
      }
    }
    return undefined;
  }

  private learnFrom(raw: string): void {
    this.slowRows++;
    if (++this.misses < this.nextLearning || !this.decoder.isScannable || this.options.withoutScanner) return;
    // Where no shape helps, learning happens ever more rarely.
    this.nextLearning = Math.max(this.nextLearning * 2, MISSES_BEFORE_LEARNING);
    const shape = shapeOf(raw, this.decoder.layout);
    if (shape) this.scanner = new ByteScanner(shape, this.decoder);
  }

  private lineEnd(start: number): number {
    let end = start;
    while (this.bytes[end] !== LF && this.bytes[end] !== CR) end++;
    return end;
  }

  private text(start: number, end: number): string {
    const text = this.bytes.toString('utf8', start, end);
    if (!text.includes('\ufffd') || isUtf8(this.bytes.subarray(start, end))) return text;
    // A legacy code page that showed only after the sample. They agree on the no-break space that groups digits.
    return this.bytes.toString('latin1', start, end).replace(/[\x80-\x9f\xa1-\xff]/g, '\ufffd');
  }
}
