import { codeText } from '../../../src/market/columns.js';

export const START = Date.UTC(2026, 4, 29, 13, 30);
const INSTANTS = ['timestamp', 'ts', 'window_start', 'window_end'];

/** A dataset and its one batch, from rows as objects. */
export function datasetOf(name, rows, alerts = name === 'anomalies' ? 'volume' : undefined) {
  const columns = Object.entries(rows[0]).map(([column, value]) => ({
    name: column,
    type: typeof value === 'string' ? 'text' : INSTANTS.includes(column) ? 'instant' : 'double',
  }));
  const valuesOf = ({ name, type }) =>
    type === 'text'
      ? codeText(rows.length, (row) => rows[row][name])
      : Float64Array.from(rows, (row) => row[name]);
  const batch = {
    length: rows.length,
    columns: Object.fromEntries(columns.map((column) => [column.name, valuesOf(column)])),
  };
  return { dataset: { name, columns, alerts }, batch };
}

export function bar(symbol, minute, minutes = 1) {
  const prices = { open: 10, high: 12.5, low: 9.25, close: 11 };
  return {
    symbol,
    timestamp: START + minute * 60_000,
    ...prices,
    volume: minute,
    adjusted_close: 5.5,
    minutes,
  };
}

export const ANOMALIES = ['Price', 'Volume', 'Price+Volume'].map((type, minute) => ({
  symbol: 'AAPL.US',
  timestamp: START + minute * 60_000,
  close: 101,
  volume: 300,
  prev_close: 100,
  avg_volume: 200,
  price_change_pct: 1,
  volume_change_pct: 50,
  anomaly_type: type,
}));
