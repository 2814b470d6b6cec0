import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { ServiceError } from '../../runtime/errors.js';
import { type Arena, takeFrom } from '../arena.js';
import { BAR_VALUES } from '../bar-values.js';
import { type BarBatch, copyBar, newBarBatch, type SeriesKey, uniteTimes } from '../bars.js';
import { addToChecks, hashOfBar, newChecks } from './edit-checks.js';
import { ColumnReader, ColumnWriter } from './packed-columns.js';

export const EventKind = { insert: 0, update: 1, remove: 2 } as const;

/** A stored format: its number is the first byte of `bar_changes.events`. */
const FORMAT = 1;
const FACTS = ['time', 'kind', 'author', 'back', 'delay'] as const;
/** Below this, deflating gains nothing. */
const WORTH_DEFLATING = 200;

/** What a write did to the bars of one series, in order: an event for each time that it changed a bar. */
export class Events implements Record<(typeof FACTS)[number], Float64Array> {
  length = 0;
  time: Float64Array;
  kind: Float64Array;
  /** The id of the author that made the event. */
  author: Float64Array;
  /** For an undo: it brought back the result of the bar's event this many before it. Otherwise 0. */
  back: Float64Array;
  /** Whole seconds from the first event, which only a stream's later batches have. */
  delay: Float64Array;
  /** The bar before each event that is no insert. */
  former?: BarBatch;
  /** Of the bars as the events left them: the sums, and for events that are not stored yet each hash. */
  checks: Uint16Array;
  private readonly hashes: Uint16Array;

  constructor(
    readonly series: SeriesKey,
    capacity: number,
    arena?: Arena,
  ) {
    [this.time, this.kind, this.author, this.back, this.delay] = FACTS.map(() =>
      takeFrom(arena, capacity).fill(0),
    );
    this.checks = newChecks(capacity);
    this.hashes = new Uint16Array(capacity);
  }

  /** `hash` is that of the bar afterwards; `from` and `row` hold the bar before, if there was one. */
  add(time: number, author: number, hash: number, from?: BarBatch, row: number = 0): number {
    const index = this.length++;
    this.time[index] = time;
    this.author[index] = author;
    addToChecks(this.checks, index, (this.hashes[index] = hash));
    if (!from) return index;
    this.kind[index] = hash === 0 ? EventKind.remove : EventKind.update;
    copyBar(
      from,
      row,
      (this.former ??= { ...newBarBatch(this.series, this.time.length), time: this.time }),
      index,
    );
    return index;
  }

  /** Inserts of every bar, as the first events. */
  addAll(bars: BarBatch, author: number): void {
    this.length = bars.time.length;
    this.time.set(bars.time);
    this.author.fill(author);
    for (let row = 0; row < this.length; row++)
      addToChecks(this.checks, row, (this.hashes[row] = hashOfBar(bars, row)));
  }

  /** Stored events, followed by these, which came `delay` seconds after the first of them. */
  after(earlier: Events, delay: number): Events {
    const all = new Events(this.series, earlier.length + this.length);
    for (const part of [earlier, this]) {
      for (let index = 0; index < part.length; index++) {
        const at = all.add(
          part.time[index],
          part.author[index],
          part.hashes[index] ?? 0,
          part.formerAt(index),
          index,
        );
        all.kind[at] = part.kind[index];
        all.delay[at] = part === this ? delay : part.delay[index];
      }
      if (part === earlier) all.checks.set(earlier.checks);
    }
    return all;
  }

  /** The batch that holds, at this index, the bar before the event; none for an insert. */
  formerAt(index: number): BarBatch | undefined {
    return this.kind[index] === EventKind.insert ? undefined : this.former;
  }

  /** Each time once, ascending. */
  times(): Float64Array {
    return uniteTimes([this.time.subarray(0, this.length)]);
  }

  pack(): Buffer {
    const { length, kind, former } = this;
    const writer = new ColumnWriter();
    writer.whole(length);
    for (const name of FACTS) writer.column(this[name].subarray(0, length));
    if (former) {
      const rows = kind.subarray(0, length).includes(EventKind.insert)
        ? rowsWithFormer(kind, length)
        : undefined;
      for (const name of BAR_VALUES)
        writer.column(rows ? pick(former[name], rows) : former[name].subarray(0, length));
    }
    const { written } = writer;
    const isDeflated = written.length >= WORTH_DEFLATING;
    const checks = Buffer.allocUnsafe(2 * checksUsed(length));
    for (let index = 0; 2 * index < checks.length; index++)
      checks.writeUInt16LE(this.checks[index], 2 * index);
    const body = isDeflated ? deflateRawSync(written, { level: 1 }) : written;
    const head = Buffer.of(FORMAT, Number(isDeflated), 0, 0, 0, 0);
    head.writeUInt32LE(body.length, 2);
    return Buffer.concat([head, body, checks]);
  }

  static unpack(series: SeriesKey, bytes: Buffer): Events {
    if (bytes[0] !== FORMAT)
      throw new ServiceError('The history is from a newer release of barhaul. Upgrade barhaul to use it.');
    const body = bytes.subarray(6, 6 + bytes.readUInt32LE(2));
    const reader = new ColumnReader(bytes[1] ? inflateRawSync(body) : body);
    const events = new Events(series, 0);
    const length = (events.length = reader.whole());
    for (const name of FACTS) events[name] = reader.column(length);
    const rows = rowsWithFormer(events.kind, length);
    if (rows.length > 0) {
      events.former = { ...newBarBatch(series, length), time: events.time };
      for (const name of BAR_VALUES) {
        const [values, into] = [reader.column(rows.length), events.former[name]];
        for (let at = 0; at < rows.length; at++) into[rows[at]] = values[at];
      }
    }
    events.checks = newChecks(length);
    for (let at = 6 + body.length, index = 0; at < bytes.length; at += 2)
      events.checks[index++] = bytes.readUInt16LE(at);
    return events;
  }
}

/** A lone square ends with columns that no bar has reached. */
function checksUsed(length: number): number {
  return length < 16 ? 16 + length : newChecks(length).length;
}

function rowsWithFormer(kind: Float64Array, length: number): number[] {
  const rows: number[] = [];
  for (let row = 0; row < length; row++) if (kind[row] !== EventKind.insert) rows.push(row);
  return rows;
}

function pick(values: Float64Array, rows: number[]): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at]];
  return picked;
}
