import pg from 'pg';
import { COPY_HEADER, COPY_TRAILER } from './binary-format.js';
import type { Client } from './connection.js';

/** Runs a COPY ... TO STDOUT in binary, and gives `take` each row from its field count on. The bytes last only for the call. */
export function copyOut(
  client: Client,
  query: string,
  take: (view: DataView, at: number) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let view: DataView = new DataView(new ArrayBuffer(0));
    let skip = COPY_HEADER.length;
    let failure: unknown;
    const copy = new pg.Query(`copy (${query}) to stdout (format binary)`, (error) =>
      (error ?? failure) ? reject(error ?? failure) : resolve(),
    );
    // Postgres sends a message for each row. A stream would copy them all twice, only to be cut into rows again.
    const handleCopyData = ({ chunk }: { chunk: Buffer }): void => {
      const at = chunk.byteOffset + skip;
      const isTrailer = chunk.length - skip === COPY_TRAILER.length;
      skip = 0;
      if (isTrailer || failure) return;
      if (view.buffer !== chunk.buffer) view = new DataView(chunk.buffer);
      try {
        take(view, at);
      } catch (error) {
        failure = error;
      }
    };
    client.query(Object.assign(copy, { handleCopyData }));
  });
}
