import { messageOf, ServiceError } from './errors.js';

/** Resolves once the data has left the process, so that a slow reader slows the writer. */
export function writeStandardOutput(data: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) =>
    process.stdout.write(data, (error) => {
      if (!error) return resolve();
      // The stream's error event comes first, so that the run reports the failure once.
      setImmediate(reject, new ServiceError(`Cannot write to standard output: ${messageOf(error)}.`));
    }),
  );
}
