import { randomUUID } from 'node:crypto';
import { openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, ServiceError } from '../errors.js';

/** A temporary file that has no name, so that not even kill -9 leaves it behind. Any thread may use it. */
export function openTempFile(): number {
  const path = join(tmpdir(), `barhaul-${randomUUID()}`);
  try {
    const fd = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return fd;
  } catch (error) {
    throw tempFileError(error);
  }
}

export function writeTempFile(fd: number, bytes: Uint8Array, position: number): void {
  try {
    for (let done = 0; done < bytes.length;)
      done += writeSync(fd, bytes, done, bytes.length - done, position + done);
  } catch (error) {
    throw tempFileError(error);
  }
}

/** Fills a new temporary file, and returns its size. */
export async function appendAll(fd: number, chunks: AsyncIterable<Buffer>): Promise<number> {
  let size = 0;
  for await (const chunk of chunks) {
    writeTempFile(fd, chunk, size);
    size += chunk.length;
  }
  return size;
}

/** Fills `bytes` from a position in any open file; returns fewer than that only at the file's end. */
export function readAt(fd: number, bytes: Uint8Array, position: number): number {
  let done = 0;
  for (let count = 1; count > 0 && done < bytes.length; done += count) {
    count = readSync(fd, bytes, done, bytes.length - done, position + done);
  }
  return done;
}

function tempFileError(error: unknown): ServiceError {
  return new ServiceError(
    `Cannot write a temporary file in ${tmpdir()} (${messageOf(error)}). Free some space there, or set TMPDIR to another folder.`,
  );
}
