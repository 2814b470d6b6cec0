import type { BigIntStats } from 'node:fs';
import type { Content } from './content-hash.js';
import type { ReadingOptions } from './layout.js';
import type { RemoteLocation } from './location.js';

/** One file to read, as plain data that can be sent to a worker. */
export interface SourceFile {
  /** The same from any folder: the ledger and rejected_rows know the file by it. */
  id: string;
  /** As shown to the user. */
  name: string;
  /** For a remote file, only a guide to the work that it takes. */
  size: number;
  /** The size of its content when it was last loaded. */
  earlierSize?: number;
  /** Changes whenever the content does. */
  version?: string;
  /** Written so lately that another write might not change the version. */
  isFresh?: boolean;
  /** Found in a folder under a name that other things than market data have too. */
  mayBeStray?: boolean;
  /** From the options files beside and above it. */
  options?: ReadingOptions;
  location: { kind: 'path'; path: string } | { kind: 'temporary'; fd: number } | RemoteLocation;
}

/** What a remote file proved to be, once all of it had arrived. */
export interface Fetched extends Content {
  version?: string;
}

/** The change time is in it because, unlike the modification time, no tool can set it back. */
export function versionOf({ size, mtimeNs, ctimeNs, ino }: BigIntStats): string {
  return `${size}:${mtimeNs}:${ctimeNs}:${ino}`;
}
