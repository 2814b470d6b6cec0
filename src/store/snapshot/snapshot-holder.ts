import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type pg from 'pg';
import { MINUTE_MS, SECOND_MS } from '../../runtime/durations.js';
import type { LoggedIn } from '../postgres/cancel.js';
import { resultsOf, together, whileConnected } from '../postgres/client-calls.js';
import type { Client, Database } from '../postgres/connection.js';
import { HEARTBEAT_MS, STAY_OPEN } from '../postgres/fixed-settings.js';
import { filledSql, fingerprintSql, lockSql, readableTables, sealSql } from './fingerprint.js';
import { isHeld, newState, Slot, type Snapshot } from './snapshot.js';

type Connection = pg.PoolClient & Pick<LoggedIn, 'processID'> & Record<'ref' | 'unref', () => void>;

/**
 * The holder reads between these, which gives up the locks again. If it kept one, a conversion would queue behind it,
 * and its own workers behind the conversion, for ever.
 */
export const BEGIN_READ = 'savepoint reading';
export const END_READ = 'rollback to reading; release reading';

const CHECK_EVERY_MS = 100;
/** How long all readers may wait before the holder gives them its connection, if connections seem scarce and if not. */
const SHORT_PATIENCE_MS = 2 * SECOND_MS;
const LONG_PATIENCE_MS = MINUTE_MS;
/** A reader that has been forgotten must not hold up vacuum for good. */
const LONGEST_UNUSED_MS = 15 * MINUTE_MS;
const LONGEST_RELEASE_MS = SECOND_MS;

/** The transaction that keeps a snapshot alive. While it is idle, it does not keep the process alive. */
export class SnapshotHolder {
  private readonly state = newState();
  private readonly inTurn = pLimit(1);
  private client?: Connection;
  private checks?: NodeJS.Timeout;
  private releasing?: Promise<void>;

  constructor(private readonly database: Database) {}

  async take(): Promise<Snapshot> {
    const tables = await readableTables(this.database);
    return this.database.reconnecting(async () => {
      this.client = (await this.database.borrow()) as Connection;
      try {
        if (this.releasing) throw new SnapshotGone();
        return await this.inTurn(() => whileConnected(this.client!, () => this.begin(this.client!, tables)));
      } catch (error) {
        this.hangUp();
        throw error;
      }
    });
  }

  /** Lends the transaction, to one reader at a time. Any failure ends it. */
  lend<T>(work: (client: Client) => Promise<T>): Promise<T> {
    return this.inTurn(async () => {
      const { client } = this;
      if (!client) throw new SnapshotGone();
      client.ref();
      try {
        const result = await whileConnected(client, work);
        client.unref();
        return result;
      } catch (error) {
        this.hangUp();
        throw error;
      }
    });
  }

  /** Readers can go on afterwards, for as long as nothing changes. */
  release(): Promise<void> {
    Atomics.store(this.state, Slot.isHeld, 0);
    // Hanging up would do, but a pooler would then discard its connection.
    return (this.releasing ??= Promise.race([
      this.lend((client) => client.query('rollback')).catch(() => undefined),
      sleep(LONGEST_RELEASE_MS, undefined, { ref: false }),
    ]).then(() => this.hangUp()));
  }

  private async begin(client: Connection, tables: string[]): Promise<Snapshot> {
    const facts = `select ${sealSql(tables)} as seal, ${fingerprintSql(tables)} as fingerprint, ${filledSql(tables)} as filled,
      pg_is_in_recovery() as "isOnStandby", pg_backend_pid() as pid`;
    // The first select takes the snapshot, so none may come before the locks.
    const opening = [
      'begin isolation level repeatable read read only',
      this.database.settings,
      'set local jit = off',
      BEGIN_READ,
      ...lockSql(tables),
      facts,
    ];
    const [opened, id] = await together(client, () => [
      resultsOf(client, opening.join('; ')),
      resultsOf(client, `${END_READ}; ${STAY_OPEN}; select pg_export_snapshot() as id`).then(
        (results): string => results.at(-1)!.rows[0].id,
        () => undefined,
      ),
    ]);
    const { pid, ...found } = opened.at(-1)!.rows[0];
    if (id === undefined) this.hangUp();
    else this.keep(client, pid !== client.processID);
    return { ...found, id, tables, state: this.state };
  }

  private keep(client: Connection, isBehindPooler: boolean): void {
    const { state } = this;
    Atomics.store(state, Slot.isHeld, 1);
    client.once('end', () => this.hangUp()).unref();
    // Checks are counted, not timed, since a caller that blocks this thread also keeps its readers from starting.
    let [served, sinceRead, starved, sinceBeat] = [0, 0, 0, 0];
    this.checks = setInterval(() => {
      const ended = Atomics.load(state, Slot.served);
      const isInUse = ended !== served || Atomics.load(state, Slot.reading) > 0;
      served = ended;
      sinceRead = isInUse ? 0 : sinceRead + CHECK_EVERY_MS;
      starved = isInUse || Atomics.load(state, Slot.waiting) === 0 ? 0 : starved + CHECK_EVERY_MS;
      const isScarce = isBehindPooler || Atomics.load(state, Slot.wasRefused) === 1;
      const patience = isScarce ? SHORT_PATIENCE_MS : LONG_PATIENCE_MS;
      if (!isHeld(state) || starved >= patience || sinceRead >= LONGEST_UNUSED_MS) void this.release();
      else if ((sinceBeat += CHECK_EVERY_MS) >= HEARTBEAT_MS && this.inTurn.activeCount === 0) {
        sinceBeat = 0;
        this.lend((idle) => idle.query('select')).catch(() => undefined);
      }
    }, CHECK_EVERY_MS).unref();
  }

  private hangUp(): void {
    const { client } = this;
    this.client = undefined;
    Atomics.store(this.state, Slot.isHeld, 0);
    clearInterval(this.checks);
    client?.ref();
    client?.release(true);
  }
}

/** The snapshot can no longer be read by. */
export class SnapshotGone extends Error {}
