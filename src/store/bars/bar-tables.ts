import { BAR_VALUES, type BarValue, columnOf, INTRADAY_VALUES } from '../../market/bar-values.js';
import { DAILY, type SeriesKey } from '../../market/bars.js';
import { isoDay } from '../../market/time.js';
import { ServiceError } from '../../runtime/errors.js';
import type { Client } from '../postgres/connection.js';

export interface BarTable {
  name: string;
  /** The primary key's columns; the last one is the time. */
  key: string[];
  /** The open, high, low, close and volume, and then any others. */
  values: readonly BarValue[];
  timeType: 'timestamptz' | 'date';
}

export const MINUTE_BARS: BarTable = {
  name: 'minute_bars',
  key: ['symbol', 'ts'],
  values: INTRADAY_VALUES,
  timeType: 'timestamptz',
};
export const INTRADAY_BARS: BarTable = {
  name: 'intraday_bars',
  key: ['symbol', 'minutes', 'ts'],
  values: INTRADAY_VALUES,
  timeType: 'timestamptz',
};
export const DAILY_BARS: BarTable = {
  name: 'daily_bars',
  key: ['symbol', 'date'],
  values: BAR_VALUES,
  timeType: 'date',
};
export const BAR_TABLES = [MINUTE_BARS, INTRADAY_BARS, DAILY_BARS];

export function tableFor(minutes: number): BarTable {
  return minutes === 1 ? MINUTE_BARS : minutes === DAILY ? DAILY_BARS : INTRADAY_BARS;
}

export function valueColumns(table: BarTable): string[] {
  return table.values.map(columnOf);
}

/** The key and the values, as a list in SQL. */
export function columnList(table: BarTable): string {
  return [...table.key, ...valueColumns(table)].join(', ');
}

export function timeColumn(table: BarTable): string {
  return table.key.at(-1)!;
}

/** A time as text for the table's time column. */
export function columnTime(table: BarTable, time: number): string {
  return table === DAILY_BARS ? isoDay(time) : new Date(time).toISOString();
}

/** A condition for the rows of a series in its table, with the symbol as $1. */
export function isSeries({ minutes }: SeriesKey): string {
  return `symbol = $1${tableFor(minutes) === INTRADAY_BARS ? ` and minutes = ${minutes}` : ''}`;
}

/** The connections whose transaction has found the compact packing. */
const compactClients = new WeakSet<Client>();

export function notePacking(client: Client, isCompact: boolean): void {
  if (isCompact) compactClients.add(client);
  else compactClients.delete(client);
}

/** Whether the table's bars lie in minute_days. */
export function isInDays(client: Client, table: BarTable): boolean {
  return table === MINUTE_BARS && compactClients.has(client);
}

/** With the code of a serialization failure, so that the transaction runs again. */
export function lostRace(): Error {
  return Object.assign(
    new ServiceError('Another process keeps changing the same bars. Run the command again.'),
    { code: '40001' },
  );
}
