import { type ColumnBatch, sliceColumns } from '../../market/columns.js';
import { encodeText } from '../text/encode-text.js';
import { fieldRunsOf, type Shape } from './shapes.js';

/** Some thousands of messages. The one for a row runs from its start to the newline before the next start. */
export interface JsonMessages {
  rows: ColumnBatch;
  text: Uint8Array;
  starts: number[];
}

const NEWLINE = 0x0a;

/** A batch's messages, in the order of its rows. */
export function* jsonMessages(shape: Shape, batch: ColumnBatch): Generator<JsonMessages> {
  if (batch.length === 0) return;
  for (const { fields, rows } of fieldRunsOf(shape, batch)) {
    let done = 0;
    for (const text of encodeText(fields, rows, 'jsonl')) {
      // A Buffer's search is much quicker than a Uint8Array's.
      const lines = Buffer.from(text.buffer, text.byteOffset, text.length);
      const starts = [0];
      for (let at = 0; at < lines.length;) starts.push((at = lines.indexOf(NEWLINE, at) + 1));
      yield { rows: sliceColumns(rows, done, (done += starts.length - 1)), text, starts };
    }
  }
}
