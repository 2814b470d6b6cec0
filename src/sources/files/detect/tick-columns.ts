import { DataError } from '../../../runtime/errors.js';
import { entryOf } from '../../../runtime/lists.js';
import { quoted } from '../../../runtime/text.js';
import { nameKey } from '../header.js';
import {
  type Cell,
  type Column,
  columnOf,
  isBlank,
  type Layout,
  type ReadingOptions,
  type Role,
} from '../layout.js';
import { SIMULATION_MARKS } from '../simulated.js';
import type { DetectedColumns } from './columns.js';
import type { Sample } from './sample.js';

/** Finds the mark of simulated ticks, and says how repeats are told. An id that trades share loses its role. */
export function settleTickColumns(
  { rows, columns, isGiven }: DetectedColumns,
  sample: Sample,
  options: ReadingOptions,
  notices: string[],
): Layout['repeats'] {
  if (!isGiven('price')) checkAreTrades(columns, rows);
  for (const role of SIMULATION_MARKS.keys()) findMark(columns, sample, role!);
  const nameOf = (role: Role): string => nameKey(columns[columnOf(columns, role)].name);
  const isEvents = nameOf('time') === 'tsepochms';
  const id = columns.find(({ role }) => role === 'id');
  if (!id) return isEvents ? 'time' : undefined;
  if (/(^|,)\s*id\s*(=|,|$)/i.test(options.columns ?? '')) return 'tradeId';

  const isVague = nameOf('id') === 'id';
  if (isEvents && isVague) delete id.role;
  else if (reusedIds(columns, rows) > (isVague ? 0 : rows.length / 2)) {
    delete id.role;
    notices.push(
      `Different ticks share a value of ${quoted(id.name)}, so it is not taken for a trade id. If it is one, give --columns id=NAME.`,
    );
  } else return isVague ? 'anyId' : 'tradeId';
  return isEvents ? 'time' : undefined;
}

/** An order book's events have prices and sizes too, but most of them are no trades. */
function checkAreTrades(columns: Column[], rows: Cell[][]): void {
  const actionAt = columns.findIndex(({ name }) => /^action$/i.test(name));
  const isOrder = (cells: Cell[]): boolean => /^([ACM]|add|cancel|modify)$/i.test(String(cells[actionAt]));
  if (columnOf(columns, 'price') < 0 || !rows.some(isOrder)) return;
  throw new DataError(
    `Column ${quoted(columns[actionAt].name)} shows orders being added, changed or cancelled, and those are not trades. Keep only the trades, or read every row as one with --columns price=NAME.`,
  );
}

export function namesMark(name: string, mark: Role): boolean {
  return nameKey(name).replace(/^is/, '') === mark;
}

function findMark(columns: Column[], { syntax, names }: Sample, mark: Role): void {
  if (columnOf(columns, mark) >= 0) return;
  const named = columns.find(({ name, role }) => !role && namesMark(name, mark));
  if (named) named.role = mark;
  // In JSON only the marked ticks have the key, and the first of them may come long after the sample.
  else if (names && /^json/.test(syntax.format) && !names.includes(mark))
    columns.push({ name: mark, role: mark });
}

/** Counts the rows that have an earlier row's symbol and id, but another price or volume. */
function reusedIds(columns: Column[], rows: Cell[][]): number {
  const textOf = (cells: Cell[], ...roles: Role[]): string =>
    roles.map((role) => cells[columnOf(columns, role)]).join('\n');
  const firstValues = new Map<string, string>();
  return rows.filter((cells) => {
    if (isBlank(cells[columnOf(columns, 'id')])) return false;
    const [key, values] = [textOf(cells, 'symbol', 'id'), textOf(cells, 'price', 'bid', 'ask', 'volume')];
    return entryOf(firstValues, key, () => values) !== values;
  }).length;
}
