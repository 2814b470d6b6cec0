import { seriesId } from '../../../market/bars.js';
import { invalid, LINE, textOfRow, TIME } from '../../../market/rows.js';
import { isoInstant } from '../../../market/time.js';
import type { Zone } from '../../../market/zone.js';
import { DAY_MS, MINUTE_MS } from '../../../runtime/durations.js';
import type { RepeatedRow } from '../parse/row-table.js';
import { BlockWriter } from './block-writer.js';
import type { Part, TableReading } from './readings.js';
import type { Spool } from './spool.js';

/**
 * When clocks go back, an hour's wall times come twice. A series passes through them once, steps back,
 * and passes again; rows after the step belong to the later hour. Adds the rows to the part.
 */
export function settleRepeatedTimes(
  part: Part,
  zone: Zone,
  spool: Spool,
  holdsBars: boolean,
): TableReading['warnings'] {
  const writer = new BlockWriter(spool, holdsBars);
  const warnings: TableReading['warnings'] = [];
  for (const rows of groupByClockChange(part.repeated)) {
    if (part.direction < 0) rows.reverse();
    const wallTime = (row: RepeatedRow): string => isoInstant(zone.wallTime(row.values[TIME])).slice(0, -1);
    const stepsBack = findStepsBack(rows);
    if (stepsBack.length > 1) {
      const fault = invalid(
        'a clock change repeats this time, and the order of the rows does not tell which is meant',
      );
      for (const row of rows) {
        const raw = textOfRow(row.symbol, wallTime(row), row.values);
        writer.reject({ ...fault, line: row.values[LINE], raw });
      }
      continue;
    }
    if (stepsBack.length === 0 && warnings.length === 0) {
      const message = `A clock change repeats ${wallTime(rows[0])}, but the file passes that hour only once. It is taken as the first pass.`;
      warnings.push({ line: rows[0].values[LINE], message });
    }
    for (const row of rows.slice(stepsBack[0] ?? rows.length)) row.values[TIME] += row.laterBy;
    const { symbol, minutes } = rows[0];
    writer.rows(Float64Array.from(rows.flatMap(({ values }) => values)), new Int32Array(rows.length), () => ({
      symbol,
      minutes,
    }));
  }
  writer.flushRejects();
  part.blocks = part.blocks.concat(writer.blocks);
  part.rejected.push(...writer.rejected);
  return warnings;
}

function groupByClockChange(repeated: RepeatedRow[]): RepeatedRow[][] {
  const bySeries = new Map<string, RepeatedRow[][]>();
  for (const row of repeated) {
    const groups = bySeries.get(seriesId(row)) ?? [];
    const group = groups.find(([first]) => Math.abs(first.values[TIME] - row.values[TIME]) < DAY_MS);
    if (group) group.push(row);
    else bySeries.set(seriesId(row), [...groups, [row]]);
  }
  return [...bySeries.values()].flat();
}

/** Ticks may be a little out of order, so a step back must be a minute or more. Hourly bars only repeat their time. */
function findStepsBack(rows: RepeatedRow[]): number[] {
  const step = (index: number): number => rows[index].values[TIME] - rows[index - 1].values[TIME];
  if (rows.length === 2 && step(1) === 0) return [1];
  return rows.flatMap((_, index) => (index > 0 && step(index) <= -MINUTE_MS ? [index] : []));
}
