import { writeFileSync } from 'node:fs';
import { Arena } from '../../market/arena.js';
import { BAR_VALUES, columnOf } from '../../market/bar-values.js';
import { type BarBatch, compareSeries, joinBars, newBarBatch } from '../../market/bars.js';
import { codedTextOf, type ColumnBatch, type Dataset, numbersOf } from '../../market/columns.js';
import type { Zone } from '../../market/zone.js';
import { Staging } from '../../runtime/disk/staging.js';
import { ServiceError, UsageError } from '../../runtime/errors.js';
import { entryOf } from '../../runtime/lists.js';
import type { EncodedPiece } from '../files/encode-pieces.js';
import type { Encoding } from '../files/formats.js';
import { publishFiles } from '../files/publish-files.js';
import type { Sink } from '../files/sink.js';
import { unpackRows } from '../parquet/loose-rows.js';
import { type Actions, type PutFile, type Stay, type Bundle, toolSeries } from './bundle.js';
import { leanBundle } from './lean.js';
import { qlibBundle } from './qlib.js';
import { ziplineBundle } from './zipline.js';

/** A tool's bundle, and what it needs to know beside the bars. */
export interface BundleOrder {
  tool: 'zipline' | 'qlib' | 'lean';
  zoneOf(symbol: string): Zone;
  actionsOf(symbol: string): Promise<Actions>;
  stays(): Promise<Stay[]>;
}

const BUNDLES = { zipline: ziplineBundle, qlib: qlibBundle, lean: leanBundle };

/** Gathers each series of an export, and has a bundle make its files. They appear together, at the end. */
export class BundleSink implements Sink {
  readonly encodings: Encoding[] = [{ format: 'packed' }];
  private readonly bundle: Bundle;
  private readonly staging: Staging;
  private readonly staged = new Map<string, string>();
  private readonly symbolsByTicker = new Map<string, string>();
  private parts: BarBatch[] = [];

  constructor(
    private readonly root: string,
    private readonly order: BundleOrder,
    private readonly dataset: Dataset,
  ) {
    this.staging = new Staging(root, { isExclusive: true });
    this.bundle = BUNDLES[order.tool]();
    if (!this.staging.hasRival) return;
    this.close();
    throw new ServiceError(`Another barhaul is writing to ${root}. Wait for it, or give another --out.`);
  }

  async write({ bytes, looseRows }: EncodedPiece): Promise<void> {
    const arena = new Arena();
    for (const part of seriesIn(unpackRows(this.dataset.columns, [bytes], looseRows!, arena))) {
      if (this.parts.length > 0 && compareSeries(this.parts[0], part) !== 0) await this.endSeries();
      this.parts.push(part);
    }
    arena.release();
  }

  async finish(): Promise<void> {
    if (this.parts.length === 0) return;
    await this.endSeries();
    this.bundle.end?.(this.put, await this.order.stays());
    await publishFiles(this.root, this.staging, this.staged, () => this.bundle.keepsEarlier);
  }

  close(): void {
    this.bundle.close?.();
    this.staging.remove();
  }

  private async endSeries(): Promise<void> {
    const bars = joinBars(this.parts[0], this.parts.splice(0));
    const { symbol } = bars;
    const series = toolSeries(bars, this.order.zoneOf(symbol), await this.order.actionsOf(symbol));
    const other = entryOf(this.symbolsByTicker, series.ticker.toLowerCase(), () => symbol);
    if (other !== symbol)
      throw new UsageError(
        `${other} and ${symbol} would share a name in this layout. Export each to a folder of its own.`,
      );
    this.bundle.add(series, this.put);
  }

  private readonly put: PutFile = (path, content) =>
    writeFileSync(
      entryOf(this.staged, path, () => this.staging.newPath()),
      content,
    );
}

/** Copies of each series' rows. */
function seriesIn(batch: ColumnBatch): BarBatch[] {
  const [{ values, codes }, minutes] = [codedTextOf(batch, 'symbol'), numbersOf(batch, 'minutes')];
  const parts: BarBatch[] = [];
  for (let start = 0, end = 1; start < batch.length; end++) {
    if (end < batch.length && codes[end] === codes[start] && minutes[end] === minutes[start]) continue;
    const bars = newBarBatch({ symbol: values[codes[start]], minutes: minutes[start] }, end - start);
    for (const name of ['time', ...BAR_VALUES] as const) {
      const column = name === 'time' ? 'timestamp' : columnOf(name);
      if (column in batch.columns) bars[name].set(numbersOf(batch, column).subarray(start, end));
    }
    parts.push(bars);
    start = end;
  }
  return parts;
}
