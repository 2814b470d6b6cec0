import type pg from 'pg';

/** Sends the queries that `send` starts without waiting for each other, so that they take one round trip. */
export async function together<const Sent extends readonly Promise<unknown>[]>(
  client: pg.ClientBase,
  send: () => Sent,
): Promise<{ -readonly [Index in keyof Sent]: Awaited<Sent[Index]> }> {
  // The driver refuses COPY on a pipelined connection, so it is one only for the moment.
  Object.assign(client, { pipeline: true });
  try {
    return await Promise.all(send());
  } finally {
    Object.assign(client, { pipeline: false });
  }
}

/** The result of each statement in `sql`. */
export async function resultsOf(client: pg.ClientBase, sql: string): Promise<pg.QueryResult[]> {
  return [await client.query(sql)].flat();
}

/** Fails as soon as the connection does, which a COPY stream does not always hear. */
export async function whileConnected<T>(
  client: pg.ClientBase,
  work: (client: pg.ClientBase) => Promise<T>,
): Promise<T> {
  let onError!: (error: Error) => void;
  const broken = new Promise<never>((_, reject) => client.on('error', (onError = reject)));
  try {
    return await Promise.race([work(client), broken]);
  } finally {
    client.off('error', onError);
  }
}
