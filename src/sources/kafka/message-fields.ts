import type { RecordKind } from '../../market/rows.js';
import { Zone } from '../../market/zone.js';
import { UsageError } from '../../runtime/errors.js';
import { parseColumnOption } from '../files/detect/column-option.js';
import { namesOrigin, namesSeries } from '../files/detect/row-choice.js';
import { namesMark } from '../files/detect/tick-columns.js';
import { zoneInName } from '../files/detect/time-columns.js';
import { namesBarEnd } from '../files/detect/time-layout.js';
import { matchName, nameKey, wordSet } from '../files/header.js';
import type { Cell, Role } from '../files/layout.js';
import { jsonCell } from '../files/parse/json-record.js';
import { SIMULATION_MARKS } from '../files/simulated.js';
import { WEAK_SYMBOL_NAMES } from '../files/vocabulary.js';

export type Json = Record<string, unknown>;

/** The field that holds each role, in messages with the same names in the same order. One ruled out is undefined. */
export interface Fields extends Partial<Record<Role, string>> {
  names: string[];
  /** The fields that are named as a time, the surest first. One may hold the date, and another the time of day. */
  times: string[];
  /** The zone that the time's name gives. */
  zone?: Zone;
  /** The time's name says that it is the bar's end. */
  isStampedAtEnd?: boolean;
  /** The NSE series, and the exchange that says whether it counts. */
  series?: string;
  origin?: string;
  areEvents: boolean;
}

const MOST_SHAPES = 1000;
/** One message cannot show whether a field of such a name is what it might be. */
const VAGUE_NAMES = new Set([...wordSet(WEAK_SYMBOL_NAMES), 'id', 'per']);

export function cellOf(record: Json, name: string | undefined): Cell {
  const value = name === undefined ? null : record[name];
  // A message's depth is not limited as a row's is, so a nested value is not written out.
  return value && typeof value === 'object' ? '{...}' : jsonCell(value);
}

/** Finds the fields of messages by their names, as the reader finds the columns of files. */
export class MessageFields {
  private readonly given: [Role, string][] = [];
  private readonly known = new Map<string, Fields>();
  private last: Fields = { names: [], times: [], areEvents: false };

  constructor(
    private readonly kind: RecordKind,
    columns: string | undefined,
  ) {
    if (columns === undefined) return;
    const option = parseColumnOption(columns, kind);
    if ('list' in option)
      throw new UsageError('The fields of messages have no order. Give --columns by name, as in time=when.');
    this.given = option.places;
  }

  of(record: object): Fields {
    let count = 0;
    let isSame = true;
    for (const name in record) isSame &&= name === this.last.names[count++];
    if (isSame && count === this.last.names.length) return this.last;
    const names = Object.keys(record);
    const shape = JSON.stringify(names);
    if (this.known.size === MOST_SHAPES) this.known.clear();
    if (!this.known.has(shape)) this.known.set(shape, this.find(names));
    return (this.last = this.known.get(shape)!);
  }

  private find(names: string[]): Fields {
    const fields: Fields = { names, times: [], areEvents: false };
    const matches = names.flatMap((name) => {
      const match = matchName(name, this.kind);
      const isSure = match && !match.needsGroup && (match.role === 'time' || !VAGUE_NAMES.has(nameKey(name)));
      return isSure ? [{ ...match, name }] : [];
    });
    for (const { role, name } of matches.sort((a, b) => a.rank - b.rank)) fields[role] ??= name;
    fields.time = names.find((name) => nameKey(name) === 'tsepochms') ?? fields.time;
    for (const mark of SIMULATION_MARKS.keys()) fields[mark!] = names.find((name) => namesMark(name, mark!));
    for (const [role, wanted] of this.given) {
      fields[role] = names.includes(wanted)
        ? wanted
        : names.find((name) => nameKey(name) === nameKey(wanted));
      if (fields[role] === undefined && nameKey(wanted) !== 'none') delete fields[role];
    }
    const isTimeGiven = this.given.some(([role]) => role === 'time');
    if (!isTimeGiven) fields.times = matches.flatMap(({ role, name }) => (role === 'time' ? name : []));
    const zone = zoneInName(fields.time ?? '');
    fields.zone = zone === undefined ? undefined : Zone.named(zone);
    fields.isStampedAtEnd = this.kind === 'bars' && namesBarEnd(fields.time);
    if (fields.symbol === undefined || matchName(fields.symbol, 'bars')?.role === 'symbol')
      fields.series = names.find(namesSeries);
    fields.origin = names.find(namesOrigin);
    fields.areEvents = nameKey(fields.time) === 'tsepochms' && fields.id === undefined;
    return fields;
  }
}
