import { overlapReach } from '../../market/admission/grids.js';
import { type BarRange, firstAtOrAfter, holdsTime, newBarBatch, seriesId } from '../../market/bars.js';
import type { BarLayer } from '../../market/changes/bar-merge.js';
import { PIECE_ROWS } from '../../market/pieces.js';
import { symbolsOf } from '../../market/symbols.js';
import { entryOf } from '../../runtime/lists.js';
import type { Block, TableReading } from '../../sources/files/read/readings.js';
import {
  intradaySeriesOf,
  refuseSecondGrids,
  type StoredGrids,
} from '../../sources/files/read/second-grids.js';
import type { Spool } from '../../sources/files/read/spool.js';
import { timesOfBlocks } from '../../sources/files/read/spooled-rows.js';
import { withBars } from '../../store/bars/bar-store.js';
import type { Database } from '../../store/postgres/connection.js';
import type { LoadedFile } from './triage.js';

type Found = ReturnType<StoredGrids['overlapsOf']>;

/** Some times of one series in one table. Those beside `from` to `to` are only there as neighbours. */
interface Probe extends BarLayer {
  table: TableReading;
  from: number;
  to: number;
}

const NEIGHBOURS = 8;
/** One is enough to refuse a file, unless an earlier file of the load brings that very bar. */
const MOST_FOUND_PER_PROBE = 64;
/** Enough to show a whole second grid. */
const SAMPLED_ROWS = 64;

/** Refuses the files that would give a series a second grid, before anything of them is stored. Of `sampled` ones, only the first bars are held against the stored ones. */
export async function screenGrids(
  database: Database,
  files: LoadedFile[],
  spool: Spool,
  sampled: Set<LoadedFile>,
): Promise<LoadedFile[]> {
  const found = await findStoredOverlaps(database, files, spool, sampled);
  const readings = await refuseSecondGrids(
    files.map(({ reading }) => reading),
    spool,
    {
      overlapsOf: (table) => found.get(table) ?? [],
      async unstored(series, overlaps) {
        const times = Float64Array.from(overlaps, ({ time }) => time).sort();
        const range = { ...series, first: times[0], last: times.at(-1)! };
        const [stored] = await withBars(database, ({ bars }) => bars.read([range]));
        return overlaps.filter(({ time }) => !holdsTime(stored.time, time));
      },
    },
  );
  return files.map((file, index) => ({ ...file, reading: readings[index] }));
}

async function findStoredOverlaps(
  database: Database,
  files: LoadedFile[],
  spool: Spool,
  sampled: Set<LoadedFile>,
): Promise<Map<TableReading, Found>> {
  const found = new Map<TableReading, Found>();
  const all = files.flatMap((file) =>
    file.reading.tables.flatMap((table) =>
      [...intradaySeriesOf(table).values()].map((own) => {
        const blocks = sampled.has(file) ? [{ ...own[0], count: Math.min(own[0].count, SAMPLED_ROWS) }] : own;
        return { table, author: file.author, kin: file.kin, blocks };
      }),
    ),
  );
  if (all.length === 0) return found;
  const stored = await withBars(database, ({ bars }) =>
    bars.series(symbolsOf(all.map(({ blocks }) => blocks[0]))),
  );
  const ranges = new Map(stored.map((range) => [seriesId(range), range]));

  let [probes, rows] = [[] as Probe[], 0];
  const ask = async (): Promise<void> => {
    const outcomes = await withBars(database, ({ bars }) =>
      bars.write(
        probes.map((probe) => [probe]),
        { onConflict: 'keep', origin: undefined, offGrid: 'report' },
      ),
    );
    probes.forEach(({ table, from, to }, index) => {
      const [{ symbol, minutes, offGrid = [] }] = outcomes[index];
      const own = offGrid.filter(({ time }) => from <= time && time <= to).slice(0, MOST_FOUND_PER_PROBE);
      for (const { time, message } of own)
        entryOf(found, table, () => []).push({ symbol, minutes, time, message });
    });
    [probes, rows] = [[], 0];
  };
  for (const { blocks, ...origin } of all) {
    const range = ranges.get(seriesId(blocks[0]));
    if (!range || !blocks.some((block) => isNear(block, range))) continue;
    const { minutes } = range;
    const times = timesOfBlocks(spool, blocks);
    const end = firstAtOrAfter(times, range.last + overlapReach(minutes));
    for (let row = firstAtOrAfter(times, range.first - overlapReach(minutes)); row < end; row += PIECE_ROWS) {
      const last = Math.min(row + PIECE_ROWS, end) - 1;
      const time = times.subarray(Math.max(row - NEIGHBOURS, 0), last + 1 + NEIGHBOURS);
      // A report looks at no value.
      const bars = { ...newBarBatch(range, 0), time };
      probes.push({ ...origin, bars, from: times[row], to: times[last] });
      if ((rows += time.length + NEIGHBOURS) >= 2 * PIECE_ROWS) await ask();
    }
  }
  if (probes.length > 0) await ask();
  return found;
}

function isNear(block: Block, { minutes, first, last }: BarRange): boolean {
  return first - overlapReach(minutes) < block.last && block.first < last + overlapReach(minutes);
}
