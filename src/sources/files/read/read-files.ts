import pLimit from 'p-limit';
import { TIME } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import { inBatches } from '../../../runtime/lists.js';
import type { WorkerPool } from '../../../runtime/workers/pool.js';
import type { Layout } from '../layout.js';
import { LIMITS, tooManySymbols } from '../limits.js';
import { contextFor } from '../options/options-beside.js';
import type { SourceFile } from '../source-file.js';
import { joinParts } from './join-parts.js';
import type readRange from './read-range.task.js';
import type readWholeFiles from './read-whole-files.task.js';
import {
  type FileReading,
  type Part,
  RANGE_BYTES,
  type ReadingContext,
  type ResumePoint,
} from './readings.js';
import { reviseLayout } from './revise-layout.js';
import { keepsGrid } from './settle-grid.js';
import { readWholeTable, settleTable } from './settle-table.js';

/** Opening and detecting a file costs about as much as parsing this many bytes. */
const FILE_COST_BYTES = 50_000;
const BYTES_PER_TASK = 4 << 20;

interface ReadFilesOptions {
  /** Files that have only grown, and where their new part starts. */
  resumeAt?: Map<SourceFile, ResumePoint>;
  /** Called with the bytes read since the last call. */
  onBytes?: (bytes: number) => void;
}

/** Parses files into the spool, across the pool. The readings come in the order of the files. */
export async function readFiles(
  pool: WorkerPool,
  files: SourceFile[],
  context: ReadingContext,
  options: ReadFilesOptions = {},
): Promise<FileReading[]> {
  const reader = new FileReader(pool, context, options.onBytes);
  const resumed = await Promise.all(
    files.map(
      async (file) => options.resumeAt?.has(file) && reader.readNewPart(file, options.resumeAt.get(file)!),
    ),
  );
  const batches = inBatches(
    files.filter((_, index) => !resumed[index]),
    ({ size }) => size + FILE_COST_BYTES,
    BYTES_PER_TASK,
  );
  const whole = (await Promise.all(batches.map((batch) => reader.readWhole(batch)))).flat().reverse();
  return resumed.map((reading) => reading || whole.pop()!);
}

class FileReader {
  constructor(
    private readonly pool: WorkerPool,
    private readonly context: ReadingContext,
    private readonly onBytes?: (bytes: number) => void,
  ) {}

  async readWhole(files: SourceFile[]): Promise<FileReading[]> {
    const results = await this.pool.run<typeof readWholeFiles>('read-whole-files', {
      files,
      context: this.context,
    });
    return Promise.all(
      results.map(async ({ layoutForRanges, ...reading }): Promise<FileReading> => {
        const { file } = reading;
        if (!layoutForRanges) {
          this.onBytes?.(file.size);
          return reading;
        }
        try {
          const table = await readWholeTable(
            { ...file, path: file.id },
            layoutForRanges,
            contextFor(file, this.context),
            (layout) => this.parseFrom(file, layout, 0, 1),
          );
          return { ...reading, tables: [table] };
        } catch (error) {
          if (!(error instanceof DataError)) throw error;
          return { ...reading, errors: [{ source: file.name, message: error.message }] };
        }
      }),
    );
  }

  /** Undefined if the new part cannot be understood without the rest. */
  async readNewPart(file: SourceFile, from: ResumePoint): Promise<FileReading | undefined> {
    const { layout } = from;
    const context = contextFor(file, this.context);
    try {
      const part = await this.parseFrom(file, layout, from.offset, from.line);
      if (part.repeated.length > 0 || reviseLayout(layout, part, context.options)) return undefined;
      const { latest = Infinity } = from;
      const asRead = part.blocks.map((block) => ({ ...block, minutes: block.minutes || layout.minutes! }));
      if (layout.kind === 'bars' && !keepsGrid(asRead, latest)) return undefined;
      const table = settleTable({ ...file, path: file.id }, layout, part, context);
      // A cut last line may repeat a complete row of the earlier part.
      if (layout.kind === 'bars' && table.unfinishedRow && table.unfinishedRow.values[TIME] <= latest)
        return undefined;
      if (table.resume) table.resume.latest = from.latest && Math.max(from.latest, table.resume.latest!);
      return { file, tables: [table], errors: [], strays: [], resumedAt: from };
    } catch (error) {
      if (error instanceof DataError) return undefined;
      throw error;
    }
  }

  private async parseFrom(file: SourceFile, layout: Layout, offset: number, line: number): Promise<Part> {
    const symbols = new Set<string>();
    const parseRange = async (start: number, end: number): Promise<Part> => {
      if (symbols.size > LIMITS.symbols) throw tooManySymbols();
      const request = { file, layout, spool: this.context.spool, start, end, startsLine: start === offset };
      const part = await this.pool.run<typeof readRange>('read-range', request);
      this.onBytes?.(end - start);
      for (const { symbol } of part.blocks)
        if (symbols.add(symbol).size > LIMITS.symbols) throw tooManySymbols();
      return part;
    };
    const count = Math.max(Math.ceil((file.size - offset) / RANGE_BYTES), 1);
    const cut = (index: number): number => offset + Math.ceil(((file.size - offset) * index) / count);
    const inTurn = pLimit(2 * this.pool.size);
    // Every range must end before the spool can be closed, also when one fails.
    const outcomes = await Promise.allSettled(
      Array.from({ length: count }, (_, index) => inTurn(() => parseRange(cut(index), cut(index + 1)))),
    );
    const parts = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (failure && (count === 1 || !(failure.reason instanceof DataError))) throw failure.reason;
    // A range knows neither its line numbers, for an error, nor whether it starts inside a quoted field.
    const needsOnePass = failure !== undefined || parts.slice(0, -1).some(({ endedInQuote }) => endedInQuote);
    return joinParts(needsOnePass ? [await parseRange(offset, file.size)] : parts, line - 1);
  }
}
