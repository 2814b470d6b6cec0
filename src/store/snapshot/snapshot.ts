/** One state of a database, as plain data for a worker. */
export interface Snapshot {
  /** The name under which its holder exported it, unless the server would not. */
  id?: string;
  /** The tables of market data that the role may read. */
  tables: string[];
  /** What the queries of these names in fingerprint.ts gave when it was taken. */
  filled: string[];
  seal: string;
  fingerprint: string;
  isOnStandby: boolean;
  /** The run whose changes to bars are the reader's own. */
  ownRun?: number;
  /** Shared by all threads; see `Slot`. */
  state: Int32Array;
}

/** The places in a snapshot's `state`. */
export const Slot = {
  /** 1 until its holder has let go, or a reader has found it of no use. */
  isHeld: 0,
  /** Readers whose transaction has yet to begin, and those inside one. */
  waiting: 1,
  reading: 2,
  /** Reads that have ended. */
  served: 3,
  /** 1 once a reader has met a limit on connections. */
  wasRefused: 4,
} as const;

export function newState(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(Object.keys(Slot).length * Int32Array.BYTES_PER_ELEMENT));
}

export function isHeld(state: Int32Array): boolean {
  return Atomics.load(state, Slot.isHeld) === 1;
}
