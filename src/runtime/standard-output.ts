import { messageOf, ServiceError } from './errors.js';
import { printable } from './text.js';

export class StandardOutputError extends ServiceError {}

const terminalDecoder = new TextDecoder();

/** Resolves once the data has left the process, so that a slow reader slows the writer. */
export function writeStandardOutput(data: string | Uint8Array): Promise<void> {
  // Rows hold users' text, and a terminal would obey the escape codes in it. A pipe gets the bytes as they are.
  const safe = process.stdout.isTTY
    ? printable(typeof data === 'string' ? data : terminalDecoder.decode(data, { stream: true }))
    : data;
  return new Promise((resolve, reject) =>
    process.stdout.write(safe, (error) => {
      if (!error) return resolve();
      // The stream's error event comes first, so that the run reports the failure once.
      setImmediate(reject, new StandardOutputError(`Cannot write to standard output: ${messageOf(error)}.`));
    }),
  );
}
