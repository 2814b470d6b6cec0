import { abortable } from '../../runtime/abortable.js';
import type { Run } from '../../runtime/run.js';
import type { Database } from '../../store/postgres/connection.js';
import { SnapshotHolder } from '../../store/snapshot/snapshot-holder.js';
import { SnapshotView } from '../../store/snapshot/snapshot-view.js';
import { openDatabase } from './open-database.js';

/** A run's reading of its database. Nothing is opened until it is asked for. */
export class Reading {
  private static readonly ofRun = new WeakMap<Run, Reading>();
  private opening?: Promise<Database>;
  private viewing?: Promise<SnapshotView>;
  private holder?: SnapshotHolder;

  private constructor(private readonly run: Run) {}

  /** All parts of a run share one, and so see the same state. */
  static of(run: Run): Reading {
    if (!Reading.ofRun.has(run)) Reading.ofRun.set(run, new Reading(run));
    return Reading.ofRun.get(run)!;
  }

  /** The database as it is when this is first called. */
  view(): Promise<SnapshotView> {
    return (this.viewing ??= this.writable().then(async (database) => {
      const holder = (this.holder = new SnapshotHolder(database));
      this.run.defer(() => holder.release());
      return new SnapshotView(database, await abortable(holder.take(), this.run.signal), holder);
    }));
  }

  /** The database itself, for what the run stores. */
  writable(): Promise<Database> {
    return (this.opening ??= openDatabase(this.run));
  }

  /** Lets go of the snapshot before the run ends, since it holds up vacuum. */
  async end(): Promise<void> {
    await this.holder?.release();
  }
}
