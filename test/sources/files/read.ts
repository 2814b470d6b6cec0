import { closeSync, writeSync } from 'node:fs';
import { barsOfRows } from '../../../src/market/layer-bars.js';
import { openTempFile } from '../../../src/runtime/disk/temp-file.js';
import { readRejected } from '../../../src/sources/files/read/block-writer.js';
import { planPieces, readLayers } from '../../../src/sources/files/read/pieces.js';
import { readFile } from '../../../src/sources/files/read/read-file.js';
import { openSpool } from '../../../src/sources/files/read/spool.js';

/** Reads content as a file of that name, on this thread, with everything that it gave laid out for assertions. */
export async function read(content, options = {}, name = 'AAPL.csv', kind = 'bars') {
  const [fd, spool] = [openTempFile(), openSpool()];
  try {
    const size = writeSync(fd, Buffer.from(content));
    const file = { id: name, name, size, location: { kind: 'temporary', fd } };
    return laidOut(await readFile(file, { kind, options, spool }), spool);
  } finally {
    closeSync(fd);
    closeSync(spool.fd);
  }
}

export function laidOut({ tables, errors, strays }, spool) {
  const [rows, bars, keys] = [[], [], []];
  for (const piece of planPieces(tables)) {
    for (const layer of readLayers(spool, piece)) {
      for (let at = 0; at < layer.rows.length; at += 8) rows.push([...layer.rows.subarray(at, at + 8)]);
      const { time, open, high, low, close, volume } = barsOfRows(piece, layer.rows).bars;
      time.forEach((_, row) => {
        keys.push(`${piece.symbol} ${piece.minutes}`);
        const values = { open: open[row], high: high[row], low: low[row], close: close[row] };
        bars.push({ time: time[row], ...values, volume: Number.isNaN(volume[row]) ? null : volume[row] });
      });
    }
  }
  return {
    rows,
    bars,
    keys,
    series: [...new Set(keys)],
    times: bars.map(({ time }) => new Date(time).toISOString().replace('.000', '')),
    rejected: tables.flatMap((table) => table.rejected.flatMap((block) => readRejected(spool, block))),
    warnings: tables.flatMap((table) => table.warnings.map(({ message }) => message)),
    error: errors.map(({ message }) => message).join('\n') || undefined,
    errors,
    strays,
    layout: tables[0]?.layout,
    slowRows: tables[0]?.slowRows,
  };
}

/** A file with the usual header and one row for each time. */
export function withTimes(times, header = 'timestamp') {
  return `${header},open,high,low,close,volume\n${times.map((time, row) => `${time},10,12,9,11,${row}\n`).join('')}`;
}
