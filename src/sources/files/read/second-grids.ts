import { findOverlaps, type Overlap, overlapReach } from '../../../market/admission/grids.js';
import { DAILY, intervalName, seriesId, type SeriesKey } from '../../../market/bars.js';
import { isoInstant } from '../../../market/time.js';
import { entryOf, groupBy } from '../../../runtime/lists.js';
import type { Block, FileReading, TableReading } from './readings.js';
import type { Spool } from './spool.js';
import { areAllInStep, timesOfBlocks } from './spooled-rows.js';

/** What the database has to say about the files. */
export interface StoredGrids {
  /** A table's bars that overlap stored ones, with the refusal for each. */
  overlapsOf(table: TableReading): (SeriesKey & { time: number; message: string })[];
  /** Those of these overlaps whose new bar is not stored yet. */
  unstored(series: SeriesKey, overlaps: Overlap[]): Promise<Overlap[]>;
}

const EMPTY_DATABASE: StoredGrids = { overlapsOf: () => [], unstored: async (_, overlaps) => overlaps };

/** One series' blocks in the tables so far. */
interface Taken {
  blocks: Block[];
  /** A time that all of them are in step with, or NaN. */
  inStepWith: number;
}

/**
 * Refuses each table that would give a series a second grid, as if the files were loaded one after another.
 * A refused table is in the way of no later one.
 */
export async function refuseSecondGrids(
  readings: FileReading[],
  spool: Spool,
  stored: StoredGrids = EMPTY_DATABASE,
): Promise<FileReading[]> {
  const taken = new Map<string, Taken>();
  const names = new Map<Block, string>();

  const refusalOf = async (
    table: TableReading,
    bySeries: Map<string, Block[]>,
  ): Promise<string | undefined> => {
    for (const { message, time, ...series } of stored.overlapsOf(table))
      if (!holderOf(spool, taken.get(seriesId(series))?.blocks ?? [], time)) return message;
    for (const [id, own] of bySeries) {
      const near = blocksInTheWay(taken.get(id), own);
      if (near.length === 0) continue;
      const [{ symbol, minutes }] = own;
      const overlaps = findOverlaps(minutes, timesOfBlocks(spool, near), timesOfBlocks(spool, own));
      const [first] = overlaps.length > 0 ? await stored.unstored({ symbol, minutes }, overlaps) : [];
      if (first)
        return `The ${intervalName(minutes)} bar of ${symbol} at ${isoInstant(first.time)} overlaps one at ${isoInstant(first.other)} in ${names.get(holderOf(spool, near, first.other)!)}, so its trading would count twice. Keep a series on one grid: check --tz and --stamp, or leave out one of the files.`;
    }
    return undefined;
  };

  const judged: FileReading[] = [];
  for (const reading of readings) {
    const [tables, errors] = [[] as TableReading[], [...reading.errors]];
    for (const table of reading.tables) {
      const bySeries = intradaySeriesOf(table);
      const message = await refusalOf(table, bySeries);
      if (message) {
        errors.push({ source: table.name, message });
        continue;
      }
      tables.push(table);
      for (const [id, own] of bySeries) take(taken, id, own);
      for (const block of table.blocks) names.set(block, table.name);
    }
    judged.push({ ...reading, tables, errors });
  }
  return judged;
}

/** Whether a table may overlap an earlier one. It reads no row. */
export function mayHaveSecondGrids(tables: TableReading[]): boolean {
  if (tables.length < 2) return false;
  const taken = new Map<string, Taken>();
  for (const table of tables) {
    for (const [id, own] of intradaySeriesOf(table)) {
      if (blocksInTheWay(taken.get(id), own).length > 0) return true;
      take(taken, id, own);
    }
  }
  return false;
}

export function intradaySeriesOf({ blocks }: TableReading): Map<string, Block[]> {
  return groupBy(
    blocks.filter(({ minutes }) => minutes !== DAILY),
    seriesId,
  );
}

function take(taken: Map<string, Taken>, id: string, own: Block[]): void {
  const earlier = entryOf(taken, id, () => ({ blocks: [], inStepWith: own[0].first }));
  if (!areAllInStep(own, earlier.inStepWith)) earlier.inStepWith = NaN;
  for (const block of own) earlier.blocks.push(block);
}

/** The earlier blocks near these, unless all are in step. */
function blocksInTheWay(earlier: Taken | undefined, own: Block[]): Block[] {
  if (!earlier || areAllInStep(own, earlier.inStepWith)) return [];
  const reach = overlapReach(own[0].minutes);
  const from = own.reduce((least, { first }) => Math.min(least, first), Infinity) - reach;
  const to = own.reduce((most, { last }) => Math.max(most, last), -Infinity) + reach;
  const near = earlier.blocks.filter(({ first, last }) => from < last && first < to);
  return areAllInStep([...near, ...own], own[0].first) ? [] : near;
}

function holderOf(spool: Spool, blocks: Block[], time: number): Block | undefined {
  return blocks.find(
    (block) => block.first <= time && time <= block.last && timesOfBlocks(spool, [block]).includes(time),
  );
}
