import { DataError } from '../../../runtime/errors.js';
import { sumOf } from '../../../runtime/lists.js';
import { withCommas } from '../../../runtime/text.js';
import { LIMITS } from '../limits.js';
import { tooDeep } from './json-record.js';

const [QUOTE, BACKSLASH, NEWLINE, COMMA] = [0x22, 0x5c, 0x0a, 0x2c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** Cuts a JSON array into the text of its elements, so that a large one is never in memory whole. */
export class JsonArraySplitter {
  line = 1;
  private depth = 0;
  private inString = false;
  private escaped = false;
  private elementLine = 1;
  private pending: Buffer[] = [];

  constructor(private readonly onElement: (text: string, line: number) => void) {}

  push(bytes: Buffer): void {
    let start = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === NEWLINE) this.line++;
      if (this.inString) {
        this.inString = this.escaped || byte !== QUOTE;
        this.escaped = !this.escaped && byte === BACKSLASH;
      } else if (byte === OPEN_ARRAY || (byte === OPEN_OBJECT && this.depth > 0)) {
        if (++this.depth > LIMITS.jsonDepth) throw tooDeep(this.line);
        if (this.depth === 2) [start, this.elementLine] = [at, this.line];
      } else if ((byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) && this.depth > 0) {
        if (--this.depth !== 1) continue;
        this.onElement(
          Buffer.concat([...this.pending, bytes.subarray(start, at + 1)]).toString(),
          this.elementLine,
        );
        this.pending = [];
      } else if (this.depth > 1) this.inString = byte === QUOTE;
      else if (byte > 0x20 && byte < 0x80 && byte !== COMMA) {
        throw new DataError(
          `The JSON at line ${this.line} is not a list of rows. Give an array of objects, or JSON lines.`,
        );
      }
    }
    if (this.depth > 1) this.keep(bytes.subarray(start));
  }

  end(): void {
    if (this.depth > 0)
      throw new DataError(`The JSON is cut off at line ${this.line}. Download or export it again.`);
  }

  private keep(part: Buffer): void {
    this.pending.push(part);
    if (sumOf(this.pending, ({ length }) => length) > LIMITS.lineBytes) {
      throw new DataError(
        `The JSON row at line ${this.elementLine} is longer than the limit of ${withCommas(LIMITS.lineBytes)} bytes.`,
      );
    }
  }
}
