import { fleetingChunks } from '../../../runtime/disk/file-chunks.js';
import { readAt } from '../../../runtime/disk/temp-file.js';
import { withSource } from '../find/open-source.js';
import type { Layout } from '../layout.js';
import type { SourceFile } from '../source-file.js';
import { parseText } from './parse-part.js';
import type { Part } from './readings.js';
import type { Spool } from './spool.js';

interface RangeRequest {
  file: SourceFile;
  layout: Layout;
  spool: Spool;
  /** The lines that start from `start` up to `end`, in bytes. */
  start: number;
  end: number;
  /** `start` is known to be the start of a line. */
  startsLine: boolean;
}

export default function readRange(request: RangeRequest): Promise<Part> {
  const { file, layout, spool, start, end, startsLine } = request;
  return withSource(file, (input) => {
    const { fd, size } = input.file!;
    const [from, to] = [startsLine ? start : nextLineStart(fd, start, size), nextLineStart(fd, end, size)];
    const options = { skipLines: start === 0 ? layout.preamble.length : 0, endsFile: to === size };
    return parseText(fleetingChunks(fd, from, to), layout, spool, options);
  });
}

function nextLineStart(fd: number, position: number, size: number): number {
  const window = Buffer.allocUnsafe(4096);
  for (let at = position - 1; at < size - 1; at += window.length) {
    const found = window.subarray(0, readAt(fd, window, at)).indexOf(0x0a);
    if (found >= 0) return Math.min(at + found + 1, size);
  }
  return size;
}
