import { Readable } from 'node:stream';
import type pg from 'pg';

export type StatementEvent =
  | { kind: 'columns'; fields: pg.FieldDef[] }
  | { kind: 'row'; values: (string | null)[] }
  | { kind: 'copied'; bytes: Buffer }
  | { kind: 'done'; tag: string }
  | { kind: 'failed'; error: Error }
  | { kind: 'uncommitted' };

/**
 * What the server says to one or more statements, as it says it. The driver's own query would gather every
 * row, and a cursor takes only one statement. Pass it to `client.query`, which calls the handle methods.
 */
export class StatementStream extends Readable implements pg.Submittable {
  private connection?: pg.Connection;

  private readonly prefix: string;
  /** Negative while the settings' own replies are still to come. */
  private done: number;

  /** `settings` are SET statements to send first, whose replies are left out. */
  constructor(
    private readonly sql: string,
    settings: string[] = [],
  ) {
    super({ objectMode: true, highWaterMark: 1000 });
    this.prefix = settings.map((statement) => `${statement};`).join('');
    this.done = -settings.length;
  }

  get hasDoneAny(): boolean {
    return this.done > 0;
  }

  submit(connection: pg.Connection): void {
    this.connection = connection.prependOnceListener('readyForQuery', ({ status }: { status: string }) => {
      if (status === 'T') this.add({ kind: 'uncommitted' });
    });
    connection.query(this.prefix + this.sql);
  }

  handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
    this.add({ kind: 'columns', fields });
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    this.add({ kind: 'row', values: fields });
  }

  handleCopyData({ chunk }: { chunk: Buffer }): void {
    // The driver reuses its buffer.
    this.add({ kind: 'copied', bytes: Buffer.from(chunk) });
  }

  handleCopyInResponse(connection: { sendCopyFail(reason: string): void }): void {
    connection.sendCopyFail('barhaul sql reads no input; use barhaul backfill or psql');
  }

  handleCommandComplete({ text }: { text: string }): void {
    if (++this.done > 0) this.add({ kind: 'done', tag: text });
  }

  handleEmptyQuery(): void {}

  handleError(error: Error & { position?: string }): void {
    if (error.position) error.position = String(Number(error.position) - [...this.prefix].length);
    this.add({ kind: 'failed', error });
  }

  handleReadyForQuery(): void {
    this.connection?.stream.resume();
    this.push(null);
  }

  override _read(): void {
    this.connection?.stream.resume();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.connection?.stream.resume();
    done(error);
  }

  private add(event: StatementEvent): void {
    if (!this.destroyed && !this.push(event)) this.connection?.stream.pause();
  }
}
