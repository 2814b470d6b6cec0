import type { RecordKind } from '../../../market/rows.js';
import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { isHeader, looksLikeTicker, matchName } from '../header.js';
import type { JsonRecord } from '../parse/json-record.js';

export type JsonObject = Record<string, unknown>;

const LONG_NAMES = new Map(Object.entries({ o: 'open', h: 'high', l: 'low', c: 'close', v: 'volume' }));
const NAME_LISTS = /^(columns?|column_?names|fields|headers?)$/i;
const NOT_SYMBOLS =
  /^(BID|ASK|MID|DATA|RESULTS?|ROWS|BARS|CANDLES|OHLCV?|DAILY|HOURLY|WEEKLY|MONTHLY|TRADES|\d+[SMHDW]|[SMHDW]\d+)$/;
const TIME_LIKE = /^(\d{8}|\d{1,4}[-/.]\d\d?[-/.]\d)/;

export function isObject(value: unknown): value is JsonObject {
  return isNested(value) && !Array.isArray(value);
}

export function isNested(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function isSymbolKey(key: string): boolean {
  return (looksLikeTicker(key) && !NOT_SYMBOLS.test(key)) || /^(?!(19|20)\d\d(\d\d)?$)\d{6}$/.test(key);
}

/** The rows that a JSON value is, in any of the shapes in which tables are written. */
export function rowsIn(value: unknown, kind: RecordKind): JsonRecord[] | undefined {
  if (Array.isArray(value)) return listedRows(value, kind);
  if (!isObject(value)) return undefined;
  return (
    rowsUnderNames(value, kind) ??
    parallelArrays(value, kind) ??
    keyedColumns(value, kind) ??
    keyedRows(value, kind)
  );
}

/** Whether an object's own plain values name a bar or a tick. */
export function isRow(value: unknown, kind: RecordKind): boolean {
  return (
    isObject(value) &&
    isHeader(
      Object.keys(value).filter((key) => !isNested(value[key])),
      kind,
    )
  );
}

function listedRows(list: unknown[], kind: RecordKind): JsonRecord[] | undefined {
  const top = list.slice(0, 20);
  const asRow = (item: unknown): JsonRecord =>
    Array.isArray(item) ? item : isObject(item) ? flatten(item) : {};
  const holdsTable = (item: unknown): boolean =>
    isObject(item) && Object.values(item).some((inner) => rowsIn(inner, kind));
  return top.some((item) => isBareRow(item, kind) || isRow(asRow(item), kind)) && !holdsTable(top[0])
    ? list.map(asRow)
    : undefined;
}

function isBareRow(value: unknown, kind: RecordKind): value is unknown[] {
  if (!Array.isArray(value) || value.some(isNested)) return false;
  return value.length >= (kind === 'bars' ? 5 : 2) && value.some((cell) => TIME_LIKE.test(String(cell)));
}

/** A list of names beside a list of rows, and perhaps an index. */
function rowsUnderNames(node: JsonObject, kind: RecordKind): JsonRecord[] | undefined {
  const list = Object.entries(node).find(
    ([key, value]) => NAME_LISTS.test(key) && Array.isArray(value),
  )?.[1] as unknown[] | undefined;
  if (!list) return undefined;
  const names = list.map((name) => (isObject(name) ? String(name.name) : [name].flat().join(' ')));
  const bodies = Object.values(node).filter(
    (value): value is unknown[][] =>
      value !== list &&
      value !== node.index &&
      Array.isArray(value) &&
      Array.isArray(value[0]) &&
      value[0].length === names.length,
  );
  if (bodies.length !== 1 || (!isHeader(names, kind) && !isBareRow(bodies[0][0], kind))) return undefined;
  if (new Set(names).size < names.length)
    throw new DataError('The JSON has two columns of one name. Rename or remove one.');
  const index = Array.isArray(node.index) ? node.index : undefined;
  return bodies[0].map((cells, at) => {
    const row =
      cells?.length === names.length
        ? Object.fromEntries(names.map((name, column) => [name, cells[column]]))
        : {};
    return index ? withKey(String(index[at]), row) : row;
  });
}

/** An array for each column. The times are in this object; the others may lie deeper. */
function parallelArrays(node: JsonObject, kind: RecordKind): JsonRecord[] | undefined {
  const isColumn = (value: unknown): value is unknown[] =>
    Array.isArray(value) && value.length > 0 && !value.some(isNested);
  const times = Object.keys(node).find((key) => isColumn(node[key]) && matchName(key, kind)?.role === 'time');
  if (times === undefined) return undefined;
  const columnsIn = (value: object): [string, unknown[]][] =>
    Object.entries(value).flatMap(([key, inner]): [string, unknown[]][] =>
      isColumn(inner) ? [[key, inner]] : isNested(inner) ? columnsIn(inner) : [],
    );
  const { length } = node[times] as unknown[];
  const columns = columnsIn(node).filter(([name, cells]) => cells.length === length || matchName(name, kind));
  const names = columns.map(([name]) => name);
  if (!isHeader(names, kind)) return undefined;
  const odd = columns.find(([name, cells], at) => cells.length !== length || names.indexOf(name) < at);
  if (odd)
    throw new DataError(
      `The JSON list ${quoted(odd[0])} comes twice, or is not as long as ${quoted(times)}. Save one whole table.`,
    );
  return Array.from({ length }, (_, at) =>
    Object.fromEntries(columns.map(([name, cells]) => [name, cells[at]])),
  );
}

/** An object for each column, keyed by time or row number. */
function keyedColumns(node: JsonObject, kind: RecordKind): JsonRecord[] | undefined {
  const columns = Object.entries(node).filter((entry): entry is [string, JsonObject] => isObject(entry[1]));
  if (
    !isHeader(
      columns.map(([name]) => name),
      kind,
    ) &&
    !columns.some(([name]) => kind === 'ticks' && name === 'price')
  )
    return undefined;
  const keys = [...new Set(columns.flatMap(([, cells]) => Object.keys(cells)))];
  if (keys.length === 0 || !keys.every((key) => /^-?\d/.test(key))) return undefined;
  return keys.map((key) =>
    withKey(key, Object.fromEntries(columns.map(([name, cells]) => [name, cells[key]]))),
  );
}

/** An object for each row, keyed by time, row number or symbol. */
function keyedRows(node: JsonObject, kind: RecordKind): JsonRecord[] | undefined {
  const entries = Object.entries(node);
  const [key, first] = entries[0] ?? [];
  if (!isObject(first) || !isRow(withKey(key, flatten(first)), kind)) return undefined;
  const rows = entries.map(([name, row]): [string, JsonObject] => [name, isObject(row) ? flatten(row) : {}]);
  if (rows.every(([name]) => isSymbolKey(name)) && !/^\d+$/.test(key) && !TIME_LIKE.test(key))
    return Object.values(first).some(Array.isArray)
      ? undefined
      : rows.map(([symbol, row]) => ({ symbol, ...row }));
  return rows.every(([name]) => /^-?\d/.test(name))
    ? rows.map(([name, row]) => withKey(name, row))
    : undefined;
}

/** A key that is no row number becomes a column. Its name yields to a time column of the row's own. */
function withKey(key: string, row: JsonObject): JsonObject {
  return TIME_LIKE.test(key.replace(/^-/, '')) ? { index: key, ...row } : row;
}

/** Lifts the values of inner objects into the row. Names that would clash keep their parent's: "bid open". */
function flatten(row: JsonObject): JsonObject {
  if (!Object.values(row).some(isObject)) return row;
  const leaves = Object.entries(row).flatMap(([parent, value]) =>
    isObject(value)
      ? Object.entries(flatten(value)).map(([key, leaf]) => ({ parent, key, leaf }))
      : [{ parent: '', key: parent, leaf: value }],
  );
  const counts = new Map<string, number>();
  for (const { key } of leaves) counts.set(key, (counts.get(key) ?? 0) + 1);
  return Object.fromEntries(
    leaves.map(({ parent, key, leaf }) => {
      const keepsParent = parent && (counts.get(key)! > 1 || matchName(parent, 'bars'));
      return [keepsParent ? `${parent} ${LONG_NAMES.get(key) ?? key}` : key, leaf];
    }),
  );
}
