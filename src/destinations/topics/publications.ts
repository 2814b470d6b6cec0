import { codedTextOf, type ColumnBatch, numbersOf } from '../../market/columns.js';
import { isoInstant } from '../../market/time.js';
import type { JsonMessages } from './json-messages.js';

/** The messages of one request, which Pub/Sub wants to share an ordering key. */
export interface Publication {
  key: string;
  count: number;
  ids: string[];
  /** A line for each message. */
  text: string;
}

const MOST_IN_A_REQUEST = 1000;
/** The columns that tell a row from its symbol's others. */
const TIME_COLUMNS = ['timestamp', 'ts', 'window_start', 'window_end'];

/** Each key's publications keep the order of the messages. */
export function publications(all: Iterable<JsonMessages>, dataset: string): Publication[] {
  const result: Publication[] = [];
  const open = new Map<string, Publication>();
  for (const { rows, text } of all) {
    const { values, codes } = codedTextOf(rows, 'symbol');
    const lines = new TextDecoder().decode(text).split('\n');
    const momentOf = momentsOf(rows);
    for (let row = 0; row < rows.length; row++) {
      const key = values[codes[row]];
      let publication = open.get(key);
      if (!publication || publication.count === MOST_IN_A_REQUEST) {
        open.set(key, (publication = { key, count: 0, ids: [], text: '' }));
        result.push(publication);
      }
      publication.count = publication.ids.push(`${dataset}/${key}/${momentOf(row)}`);
      publication.text += `${lines[row]}\n`;
    }
  }
  return result;
}

function momentsOf(rows: ColumnBatch): (row: number) => string {
  const times = TIME_COLUMNS.filter((name) => rows.columns[name]).map((name) => numbersOf(rows, name));
  const minutes = rows.columns.minutes ? numbersOf(rows, 'minutes') : undefined;
  return (row) => {
    const moment = times.map((column) => isoInstant(column[row])).join('/');
    return minutes && minutes[row] !== 1 ? `${moment}/${minutes[row]}m` : moment;
  };
}
