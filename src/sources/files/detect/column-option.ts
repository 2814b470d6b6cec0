import type { RecordKind } from '../../../market/rows.js';
import { DataError, UsageError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { matchName, nameKey } from '../header.js';
import { nameOfRole, type Role, ROLES } from '../layout.js';

/** --columns either lists every column in order, or says where some roles are. */
type ColumnOption = { list: string[] } | { places: [role: Role, column: string][] };

const IGNORED = /^(|-|_|skip|ignore|none)$/i;

export function parseColumnOption(text: string, kind: RecordKind): ColumnOption {
  const entries = text.split(',').map((entry) => entry.trim());
  if (!text.includes('=')) return { list: entries.map((entry) => (IGNORED.test(entry) ? '' : entry)) };
  const places = entries.map((entry): [Role, string] => {
    const [, name = entry, column] = /^(.*?) *= *(.*)$/.exec(entry) ?? [];
    const role = ROLES[kind].find((known) => known === name) ?? matchName(name, kind)?.role;
    if (role && column !== undefined) return [role, column];
    const roles = ROLES[kind].map((known) => nameOfRole(known, 'column')).join(', ');
    throw new UsageError(`In --columns, ${quoted(entry)} is not ROLE=COLUMN. The roles are ${roles}.`);
  });
  return { places };
}

/** The index of a column given by name or by its number from 1; -1 for "none". */
export function findColumn(column: string, names: string[]): number {
  if (IGNORED.test(column) && (column === '' || !names.includes(column))) return -1;
  const index = indexOfColumn(column, names);
  if (index >= 0) return index;
  throw new DataError(`--columns names ${quoted(column)}, but the columns are ${listNames(names)}.`);
}

/** The columns of a sum such as Up+Down, or the one column that has that name. */
export function findSummands(sum: string, names: string[]): number[] {
  const parts = names.includes(sum) ? [sum] : sum.split('+').map((part) => part.trim());
  return [...new Set(parts.map((part) => findColumn(part, names)))];
}

export function indexOfColumn(column: string, names: string[]): number {
  if (names.includes(column)) return names.indexOf(column);
  const key = nameKey(column);
  const byName = names.findIndex((name) => nameKey(name) === key);
  if (byName >= 0) return byName;
  return /^[1-9]\d*$/.test(column) && Number(column) <= names.length ? Number(column) - 1 : -1;
}

export function listNames(names: string[]): string {
  return names.slice(0, 15).map(quoted).join(', ') + (names.length > 15 ? ' and more' : '');
}
