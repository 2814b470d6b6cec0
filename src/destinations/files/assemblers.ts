import { Arena } from '../../market/arena.js';
import type { ColumnSpec } from '../../market/columns.js';
import { TextTable } from '../../runtime/text-table.js';
import { encodeRowGroup } from '../parquet/encode-row-group.js';
import { unpackRows } from '../parquet/loose-rows.js';
import { fileEnd, MAGIC, type RowGroup } from '../parquet/metadata.js';
import { csvHeader } from '../text/csv-text.js';
import { ByteQueue } from './byte-queue.js';
import { type EncodedPiece, ROW_GROUP_ROWS } from './encode-pieces.js';
import type { Format } from './formats.js';

/** Makes one valid file of pieces, or of none. Each call gives the bytes to append. */
export interface Assembler {
  add(piece: EncodedPiece): Uint8Array[];
  end(): Uint8Array[];
}

/** Rows that wait for a Parquet row group are kept in `waiting`, which its owner may spill. A table is fitted to `width`. */
export function newAssembler(
  format: Format,
  specs: readonly ColumnSpec[],
  { waiting = new ByteQueue(), width = Infinity } = {},
): Assembler {
  if (format === 'parquet') return parquetAssembler(specs, waiting);
  const names = specs.map(({ name }) => name);
  if (format === 'table') return tableAssembler(names, width);
  const header = format === 'csv' ? [Buffer.from(csvHeader(names))] : [];
  return { add: ({ bytes }) => [...header.splice(0), bytes], end: () => header.splice(0) };
}

function tableAssembler(names: string[], width: number): Assembler {
  const table = new TextTable(names, { width, rounds: true });
  return {
    add({ bytes }) {
      const lines = Buffer.from(bytes).toString().split('\n').slice(0, -1);
      return [Buffer.from(lines.map((line) => table.add(line.split('\t'))).join(''))];
    },
    end: () => [Buffer.from(table.flush())],
  };
}

function parquetAssembler(specs: readonly ColumnSpec[], waiting: ByteQueue): Assembler {
  const start = [MAGIC];
  const groups: RowGroup[] = [];
  let waitingRows = 0;
  const groupWaitingRows = (): Uint8Array[] => {
    if (waitingRows === 0) return [];
    const arena = new Arena();
    const { bytes, rowGroup } = encodeRowGroup(specs, unpackRows(specs, waiting.take(), waitingRows, arena));
    arena.release();
    waitingRows = 0;
    groups.push(rowGroup);
    return [bytes];
  };
  return {
    add({ bytes, looseRows = 0, rowGroup }) {
      if (rowGroup) {
        const earlier = groupWaitingRows();
        groups.push(rowGroup);
        return [...start.splice(0), ...earlier, bytes];
      }
      waiting.push(bytes);
      waitingRows += looseRows;
      return waitingRows < ROW_GROUP_ROWS ? [] : [...start.splice(0), ...groupWaitingRows()];
    },
    end: () => [...start, ...groupWaitingRows(), ...fileEnd(specs, groups)],
  };
}
