import { pipeline } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import type { Client } from './connection.js';

export type CopyValue = string | number | boolean | null | undefined;

const ESCAPES: Record<string, string> = {
  '\\': '\\\\',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\0': '\ufffd',
};

/** COPYs rows of mixed types into `target`, such as `splits (symbol, date)`. Bars have a binary path of their own. */
export async function copyRows(client: Client, target: string, rows: Iterable<CopyValue[]>): Promise<void> {
  await pipeline(lines(rows), client.query(copyFrom(`copy ${target} from stdin`)));
}

function* lines(rows: Iterable<CopyValue[]>): Generator<string> {
  let text = '';
  for (const row of rows) {
    text += `${row.map(field).join('\t')}\n`;
    if (text.length > 65_536) {
      yield text;
      text = '';
    }
  }
  if (text) yield text;
}

function field(value: CopyValue): string {
  if (value === null || value === undefined) return '\\N';
  return String(value).replace(/[\\\n\r\t\0]/g, (char) => ESCAPES[char]);
}
