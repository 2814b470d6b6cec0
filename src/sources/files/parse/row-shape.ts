import type { Dialect, Layout, Role } from '../layout.js';
import { SIMULATION_MARKS } from '../simulated.js';

/** A row as fixed text and fields in turn. CSV and JSON lines differ only in what the fixed text is. */
export interface RowShape {
  fields: ShapeField[];
  after: string;
}

interface ShapeField {
  before: string;
  role?: Role;
  /** The characters that end the field, or that the scanner must leave to the general parser. */
  stops: string;
  /** A JSON value without quotes, which must keep to JSON's grammar. */
  isBare?: boolean;
}

const CONTROL_CHARACTERS = String.fromCharCode(...Array(0x20).keys());

/** The shape of a line that the general parser accepted, or undefined if it is too intricate. */
export function shapeOf(line: string, layout: Layout): RowShape | undefined {
  return layout.syntax.format === 'csv'
    ? delimitedShape(line, layout, layout.syntax)
    : jsonShape(line, layout);
}

function delimitedShape(
  line: string,
  { columns }: Layout,
  { delimiter, quote }: Dialect,
): RowShape | undefined {
  const field = new RegExp(
    `( *)(?:(${quote})[^${quote}]*${quote}|[^${quote}${delimiter}]*)([${delimiter}]|$)`,
    'y',
  );
  const fields: ShapeField[] = [];
  let between = '';
  for (const [index, { role }] of columns.entries()) {
    const [, spaces, quoted = '', end] = field.exec(line) ?? [];
    if (end === undefined || (end === '' && index < columns.length - 1)) return undefined;
    fields.push({
      before: between + spaces + quoted,
      role,
      stops: quoted ? `${quote}\\` : quote + delimiter,
    });
    between = quoted + end;
  }
  const rest = line.slice(field.lastIndex);
  return rest.replaceAll(delimiter, '') === '' ? { fields, after: between + rest } : undefined;
}

function jsonShape(line: string, { columns, time }: Layout): RowShape | undefined {
  const member = /([{,] *"([^"\\]*)" *: *)(?:(")[^"\\]*"|[\w.+-]+)/y;
  const fields: ShapeField[] = [];
  let [between, end] = ['', 0];
  for (let match = member.exec(line); match; match = member.exec(line)) {
    const [, before, key, quoted = ''] = match;
    const role = columns.find(({ name }) => name === key)?.role;
    // These are compared as text, which a JSON number may spell in several ways.
    if (!quoted && (role === 'symbol' || role === 'clock' || (role === 'time' && time.format !== 'epoch')))
      return undefined;
    const stops = quoted ? `"\\${CONTROL_CHARACTERS}` : ',} ';
    fields.push({ before: between + before + quoted, role, stops, isBare: !quoted });
    [between, end] = [quoted, member.lastIndex];
  }
  const rest = line.slice(end);
  const hasEveryRole = columns.every(({ role }) => {
    const count = fields.filter((field) => field.role === role).length;
    return !role || count === 1 || (count === 0 && SIMULATION_MARKS.has(role));
  });
  return hasEveryRole && /^ *\} *$/.test(rest) ? { fields, after: between + rest } : undefined;
}
