import type { SourceFile } from './source-file.js';

/** What a listing says of an object's stored bytes, for the transfer to be checked against. */
export interface Stored {
  size?: number;
  /** In hexadecimal. */
  md5?: string;
  isGzipEncoded?: boolean;
}

/** Only `url` can hold a secret. Credentials and endpoints come from the settings of whoever reads the file. */
export type RemoteLocation = { kind: 'remote' } & (
  | { service: 'web'; url: string; isSheet: boolean }
  | { service: 'storage'; bucket: string; object: string; generation?: string; stored: Stored }
  | { service: 'drive'; fileId: string; resourceKey?: string; isSheet: boolean; stored: Stored }
  | { service: 'none'; reason: string }
);

/** Stands for a size that the server does not tell. Only a few such files share a group, and none a task. */
export const ASSUMED_SIZE = 2 << 20;

export function isRemote(source: string): boolean {
  return /^((https?|gs|gdrive):\/\/|(docs|drive)\.google\.com\/)/i.test(source);
}

/** A file that fails when its turn comes, and so is counted and reported like any other that fails. */
export function missingFile(name: string, reason: string): SourceFile {
  return { id: name, name, size: 0, location: { kind: 'remote', service: 'none', reason } };
}

/** A name as one step of a path: left as it is, BTC/USD.csv would give the symbol USD. */
export function pathStep(name: string): string {
  return name.replace(/[\\/\p{Cc}]/gu, '_');
}

/** Remote work is mostly waiting, so each thread has this many listings or small files under way. */
export const REQUESTS_AT_ONCE = 6;
