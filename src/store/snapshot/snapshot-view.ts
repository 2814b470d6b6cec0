import type pg from 'pg';
import { codeOf, ServiceError } from '../../runtime/errors.js';
import { resultsOf, together } from '../postgres/client-calls.js';
import { type Client, Database, type Opening, type Queryable, type Work } from '../postgres/connection.js';
import { explained, isConnectionLimit, isLostConnection } from '../postgres/server-errors.js';
import { lockSql, sealSql, unchangedSql } from './fingerprint.js';
import { isHeld, Slot, type Snapshot } from './snapshot.js';
import { BEGIN_READ, END_READ, SnapshotGone, type SnapshotHolder } from './snapshot-holder.js';

/** One way to read the snapshot's state. */
interface Route {
  /** The last of them gives a `proof`, which must be the one here. */
  begin: string[];
  proof: string;
  mismatch(): Error;
  end: string;
}

/** A read. It calls `begin` first, with any statements to send along, and then sends `end`. */
type Visit<T> = (
  client: Client,
  begin: (statements?: string[]) => Promise<pg.QueryResult>,
  end: string,
) => Promise<T>;

const BEGIN = 'begin isolation level repeatable read read only';

/** How servers refuse a snapshot: unknown here, its holder gone, not supported, not allowed, or at odds with recovery. */
const REFUSALS = ['22023', '42704', '55000', '0A000', '42501', '40001', '40P01'];

/**
 * A database that shows one state and cannot be written. Once the snapshot itself is not to be had, it reads the present
 * state for as long as that is the same, and then fails.
 */
export class SnapshotView extends Database {
  /** The thread that has the `holder` reads through it, and so needs no second connection. */
  constructor(
    database: Database,
    readonly snapshot: Snapshot,
    private readonly holder?: SnapshotHolder,
  ) {
    super(database);
  }

  override get singly(): Queryable {
    return {
      query: (sql, values) =>
        this.read(async (client, begin, end) => {
          const sent = await together(client, () => [begin(), client.query(sql, values), client.query(end)]);
          return sent[1];
        }),
    };
  }

  override transaction<T>(work: Work<T>, { statements }: Opening = {}): Promise<T> {
    return this.read(async (client, begin, end) => {
      const result = await work(client, await begin(statements));
      await client.query(end);
      return result;
    });
  }

  override attempt<T>(work: Work<T>): Promise<T> {
    return this.transaction(work);
  }

  private async read<T>(visit: Visit<T>): Promise<T> {
    const { holder, snapshot } = this;
    if (isHeld(snapshot.state)) {
      try {
        return await (holder
          ? holder.lend((client) => this.follow(this.throughHolder(), client, visit))
          : this.onOwnConnection(this.byImport(), visit));
      } catch (error) {
        if (!endsSnapshot(error)) throw explained(error);
        Atomics.store(snapshot.state, Slot.isHeld, 0);
      }
    }
    return this.onOwnConnection(this.byFingerprint(), visit);
  }

  private throughHolder(): Route {
    const { tables, seal } = this.snapshot;
    return {
      begin: [BEGIN_READ, ...lockSql(tables), `select ${sealSql(tables)} as proof`],
      proof: seal,
      mismatch: () => new SnapshotGone(),
      end: END_READ,
    };
  }

  private byImport(): Route {
    const { id, tables, seal, isOnStandby } = this.snapshot;
    const importing = `${BEGIN}; set transaction snapshot '${id}'`;
    return {
      begin: [importing, this.settings, ...lockSql(tables), `select ${sealSql(tables)} as proof`],
      proof: seal,
      mismatch: () => new SnapshotGone(),
      // Recovery that waits to remove rows knows only the readers that were there when it began to wait. It goes on
      // when the holder ends, so a later reader can trust what it read only if the holder has outlived it.
      end: isOnStandby ? `commit; ${importing}; commit` : 'commit',
    };
  }

  private byFingerprint(): Route {
    const { snapshot, settings } = this;
    const proving = `set local jit = off; select ${unchangedSql(snapshot)} as proof`;
    return {
      begin: [BEGIN, settings, ...lockSql(snapshot.tables), proving],
      proof: snapshot.fingerprint,
      mismatch: changedMeanwhile,
      end: 'commit',
    };
  }

  /** Tells the holder of the wait, as its connection may be the only one to be had. */
  private async onOwnConnection<T>(route: Route, visit: Visit<T>): Promise<T> {
    const { state } = this.snapshot;
    Atomics.add(state, Slot.waiting, 1);
    try {
      return await this.reconnecting(() =>
        this.withClient((client) => this.follow(route, client, visit)).catch((error: unknown) => {
          if (isConnectionLimit(error)) Atomics.store(state, Slot.wasRefused, 1);
          throw error;
        }),
      );
    } finally {
      Atomics.sub(state, Slot.waiting, 1);
    }
  }

  private async follow<T>(route: Route, client: Client, visit: Visit<T>): Promise<T> {
    const { state } = this.snapshot;
    let hasBegun = false;
    const begin = async (statements: string[] = []): Promise<pg.QueryResult> => {
      const results = await resultsOf(client, [...route.begin, ...statements].join('; '));
      const { proof } = results.find(({ fields }) => fields[0]?.name === 'proof')!.rows[0];
      if (proof !== route.proof) throw route.mismatch();
      hasBegun = true;
      Atomics.add(state, Slot.reading, 1);
      return results.at(-1)!;
    };
    try {
      return await visit(client, begin, route.end);
    } finally {
      if (hasBegun) {
        Atomics.add(state, Slot.served, 1);
        Atomics.sub(state, Slot.reading, 1);
      }
    }
  }
}

/** If the read itself was at fault, it fails again without the snapshot. */
function endsSnapshot(error: unknown): boolean {
  return error instanceof SnapshotGone || REFUSALS.includes(codeOf(error) ?? '') || isLostConnection(error);
}

function changedMeanwhile(): ServiceError {
  return new ServiceError(
    'The database changed while it was being read, and its earlier state could not be kept, so the result would mix the two. ' +
      'Run the command again. If this recurs, allow barhaul more connections, or on a standby set hot_standby_feedback = on; ' +
      'docs/hosting.md lists the causes.',
  );
}
