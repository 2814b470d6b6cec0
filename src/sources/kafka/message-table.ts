import { seriesId, type SeriesKey } from '../../market/bars.js';
import { ROW_WIDTH, TIME } from '../../market/rows.js';
import { withExchange } from '../../market/symbols.js';
import type { Message } from '../../runtime/kafka/message.js';
import { counted } from '../../runtime/text.js';
import type { ReadingOptions } from '../files/layout.js';
import { BlockWriter } from '../files/read/block-writer.js';
import type { TableReading } from '../files/read/readings.js';
import type { Spool } from '../files/read/spool.js';
import { MessageDecoder } from './message-decoder.js';
import { checkBarLength } from './message-lengths.js';

const CAPACITY = 1 << 17;
/** How many of a series' first times are tested against its bar length. */
const SAMPLED_TIMES = 200;

/** Puts one partition's bars in the spool as a file's would lie there, with offsets for lines. */
export class MessageTable {
  private readonly decoder: MessageDecoder;
  private readonly writer: BlockWriter;
  private readonly wanted: string | undefined;
  private readonly rows = new Float64Array(CAPACITY * ROW_WIDTH);
  private readonly keys = new Int32Array(CAPACITY);
  private readonly keyOf = new Map<string, number>();
  private readonly found: { series: SeriesKey; times: Set<number> }[] = [];
  private count = 0;
  private leftOut = 0;

  constructor(
    private readonly name: string,
    private readonly options: ReadingOptions,
    spool: Spool,
  ) {
    this.decoder = new MessageDecoder('bars', options);
    this.writer = new BlockWriter(spool, true);
    this.wanted = options.symbol && withExchange(options.symbol, options.exchange);
  }

  add(message: Message, now: number): void {
    if (message.isTombstone) return;
    const series = this.decoder.decode(message, this.rows, this.count * ROW_WIDTH, now);
    if ('fault' in series) this.writer.reject({ ...series, line: message.offset, raw: message.keptText });
    else if (this.wanted && series.symbol !== this.wanted) this.leftOut++;
    else this.accept(series);
  }

  end(): TableReading {
    this.flush();
    this.writer.flushRejects();
    if (!this.options.interval)
      for (const { series, times } of this.found) checkBarLength(series, Float64Array.from(times).sort());
    const warnings: TableReading['warnings'] = [];
    for (const message of this.decoder.warnings) warnings.push({ message });
    if (this.leftOut > 0)
      warnings.push({ message: `--symbol leaves out ${counted(this.leftOut, 'message')} of other symbols.` });
    const { blocks, rejected } = this.writer;
    return { id: this.name, name: this.name, blocks, rejected, warnings, slowRows: 0 };
  }

  private accept(series: SeriesKey): void {
    const id = seriesId(series);
    if (!this.keyOf.has(id)) this.keyOf.set(id, this.found.push({ series, times: new Set() }) - 1);
    const { times } = this.found[(this.keys[this.count] = this.keyOf.get(id)!)];
    if (times.size < SAMPLED_TIMES) times.add(this.rows[this.count * ROW_WIDTH + TIME]);
    if (++this.count === CAPACITY) this.flush();
  }

  private flush(): void {
    if (this.count === 0) return;
    const [rows, keys] = [this.rows.subarray(0, this.count * ROW_WIDTH), this.keys.subarray(0, this.count)];
    this.writer.rows(rows, keys, (key) => this.found[key].series);
    this.count = 0;
  }
}
