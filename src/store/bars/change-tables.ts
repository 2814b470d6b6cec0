import type { BarRange } from '../../market/bars.js';
import { type BarSlots, BarState } from '../../market/changes/bar-slots.js';
import { groupBy, sumOf } from '../../runtime/lists.js';
import type { Client } from '../postgres/connection.js';
import {
  type BarTable,
  columnList,
  columnTime,
  INTRADAY_BARS,
  isInDays,
  lostRace,
  tableFor,
  timeColumn,
  valueColumns,
} from './bar-tables.js';
import { copyBarsIn, type Rows } from './copy-bars-in.js';
import { copyBarsOut } from './copy-bars-out.js';
import { applyToDays } from './write-days.js';

/** Reads the stored bars at the slots' times into them, and notes the times of others in a range. */
export async function fillSlots(
  client: Client,
  all: BarSlots[],
  rangeFor = ({ range }: BarSlots): BarRange => range,
): Promise<void> {
  for (const [table, own] of byTable(all)) await copyBarsOut(client, table, own.map(rangeFor), own);
}

/** Inserts, overwrites and removes bars as the slots' states say. */
export async function applySlots(client: Client, all: BarSlots[]): Promise<void> {
  for (const [table, own] of byTable(all)) {
    if (isInDays(client, table)) {
      await applyToDays(client, own);
      continue;
    }
    const having = (state: number): BarSlots[] => own.filter(({ states }) => states.includes(state));
    const [inserts, updates, removals] = [BarState.toInsert, BarState.toUpdate, BarState.toRemove].map(
      having,
    );
    if (inserts.length > 0) await copyBarsIn(client, table.name, table, inserts, BarState.toInsert);
    if (updates.length > 0) await overwrite(client, table, updates);
    if (removals.length > 0) await remove(client, table, removals);
  }
}

function byTable(all: BarSlots[]): Map<BarTable, BarSlots[]> {
  return groupBy(all, ({ series }) => tableFor(series.minutes));
}

async function overwrite(client: Client, table: BarTable, all: BarSlots[]): Promise<void> {
  // Writing the former values locks the bars, and shows whether another load has changed them since they were read.
  const former = all.flatMap(({ former: bars, states }) => (bars ? { bars, states } : []));
  if (former.length > 0 && (await upsert(client, table, former)) > 0) throw lostRace();
  await upsert(client, table, all);
}

/** Gives the number of bars that it changed. Unlike a join, the conflict is always found through the key. */
async function upsert(client: Client, table: BarTable, all: Rows[]): Promise<number> {
  const columns = columnList(table);
  const valuesOf = (alias: string): string =>
    valueColumns(table)
      .map((column) => `coalesce(${alias}.${column}, 'NaN')`)
      .join(', ');
  await client.query(
    `create temporary table changed_bars as select ${columns} from ${table.name} with no data`,
  );
  await copyBarsIn(client, 'changed_bars', table, all, BarState.toUpdate);
  const { rowCount } = await client.query(
    `insert into ${table.name} as stored (${columns}) select * from changed_bars
     on conflict (${table.key.join(', ')}) do update set ${valueColumns(table)
       .map((column) => `${column} = excluded.${column}`)
       .join(', ')}
     where (${valuesOf('stored')}) <> (${valuesOf('excluded')})`,
  );
  await client.query('drop table changed_bars');
  return rowCount!;
}

async function remove(client: Client, table: BarTable, all: BarSlots[]): Promise<void> {
  const ranges = all.flatMap(rangesToRemove);
  const { rowCount } = await client.query(
    `delete from ${table.name} stored
     using unnest($1::text[], $2::integer[], $3::${table.timeType}[], $4::${table.timeType}[]) gone (symbol, minutes, first, last)
     where stored.symbol = gone.symbol ${table === INTRADAY_BARS ? 'and stored.minutes = gone.minutes' : ''}
       and ${timeColumn(table)} between first and last`,
    [
      ranges.map(({ symbol }) => symbol),
      ranges.map(({ minutes }) => minutes),
      ...(['first', 'last'] as const).map((end) => ranges.map((range) => columnTime(table, range[end]))),
    ],
  );
  if (rowCount !== sumOf(ranges, ({ count }) => count)) throw lostRace();
}

/** Runs of bars to remove with no other stored bar among them. */
function rangesToRemove({ series, times, states, followsOther }: BarSlots): (BarRange & { count: number })[] {
  const ranges: (BarRange & { count: number })[] = [];
  for (let slot = 0; slot < times.length; slot++) {
    if (states[slot] !== BarState.toRemove) continue;
    const start = slot;
    while (states[slot + 1] === BarState.toRemove && !followsOther.has(slot + 1)) slot++;
    ranges.push({
      symbol: series.symbol,
      minutes: series.minutes,
      first: times[start],
      last: times[slot],
      count: slot + 1 - start,
    });
  }
  return ranges;
}
