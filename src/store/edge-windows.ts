import { INTRADAY_VALUES } from '../market/bar-values.js';
import { type BarBatch, newBarBatch } from '../market/bars.js';
import type { Client } from './postgres/connection.js';

/** A bar made from the first or last ticks of some input, which may have begun or ended inside it. */
export interface EdgeWindow {
  /** One bar. */
  bar: BarBatch;
  ticks: number;
  firstTime: number;
  lastTime: number;
}

const VALUES = ['time', ...INTRADAY_VALUES] as const;
type Note = Omit<EdgeWindow, 'bar'> & Record<(typeof VALUES)[number], number | null>;

/** By symbol. */
export async function findEdgeWindows(
  client: Client,
  symbols: string[],
  minutes: number,
): Promise<Map<string, EdgeWindow[]>> {
  const { rows } = await client.query<{ symbol: string; note: Note }>(
    'select symbol, note from edge_windows where symbol = any($1) and minutes = $2',
    [symbols, minutes],
  );
  const found = new Map<string, EdgeWindow[]>(symbols.map((symbol) => [symbol, []]));
  for (const { symbol, note } of rows) {
    const bar = newBarBatch({ symbol, minutes }, 1);
    for (const name of VALUES) bar[name][0] = note[name] ?? NaN;
    found.get(symbol)!.push({ bar, ticks: note.ticks, firstTime: note.firstTime, lastTime: note.lastTime });
  }
  return found;
}

/** A note outlasts its bar, which an undo may bring back, until another takes its place. */
export async function keepEdgeWindows(client: Client, added: EdgeWindow[]): Promise<void> {
  const keysOf = (edges: EdgeWindow[]): unknown[][] => [
    edges.map(({ bar }) => bar.symbol),
    edges.map(({ bar }) => bar.minutes),
    edges.map(({ bar }) => new Date(bar.time[0]).toISOString()),
  ];
  await client.query(
    `delete from edge_windows
     where (symbol, minutes, ts) in (select * from unnest($1::text[], $2::integer[], $3::timestamptz[]))`,
    keysOf(added),
  );
  const notes = added.map(({ bar, ...ticks }) =>
    JSON.stringify({ ...ticks, ...Object.fromEntries(VALUES.map((name) => [name, bar[name][0]])) }),
  );
  await client.query(
    `insert into edge_windows (symbol, minutes, ts, note)
     select * from unnest($1::text[], $2::integer[], $3::timestamptz[], $4::jsonb[])`,
    [...keysOf(added), notes],
  );
}
