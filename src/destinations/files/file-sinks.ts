import { existsSync, realpathSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { ColumnSpec } from '../../market/columns.js';
import { Staging } from '../../runtime/disk/staging.js';
import { writeStandardOutput } from '../../runtime/standard-output.js';
import { outputWidth } from '../../runtime/terminal.js';
import { newAssembler } from './assemblers.js';
import type { Format } from './formats.js';
import type { Sink } from './sink.js';
import { StagedFile } from './staged-file.js';

/** A file that appears whole or not at all. One that it replaces keeps its permissions and its links. */
export function openFileSink(path: string, format: Format, specs: readonly ColumnSpec[]): Sink {
  const target = existsSync(path) ? realpathSync(path) : path;
  const staging = new Staging(dirname(target));
  const file = new StagedFile(staging, format, specs);
  return {
    encodings: [{ format }],
    write: async (piece) => file.add(piece),
    async finish() {
      file.end();
      await staging.publish(file.path, target);
    },
    close: () => staging.remove(),
  };
}

/** A pipe or a device, or standard output if there is no path. */
export async function openStreamSink(
  path: string | undefined,
  format: Format,
  specs: readonly ColumnSpec[],
): Promise<Sink> {
  const handle = path === undefined ? undefined : await open(path, 'a');
  const assembler = newAssembler(format, specs, { width: outputWidth() });
  const send = async (chunks: Uint8Array[]): Promise<void> => {
    for (const bytes of chunks) await (handle ? handle.appendFile(bytes) : writeStandardOutput(bytes));
  };
  return {
    encodings: [{ format }],
    write: (piece) => send(assembler.add(piece)),
    finish: () => send(assembler.end()),
    close: () => handle?.close(),
  };
}
