import { createHash } from 'node:crypto';
import { DataError } from '../../errors.js';
import { fleetingChunks } from '../../file-chunks.js';
import { withSource } from '../../sources/open-source.js';
import type { SourceFile } from '../../sources/source-file.js';

export interface HashRequest {
  file: SourceFile;
  /** The size that the file had when it was last loaded. */
  earlierSize?: number;
}

export interface FileHashes {
  whole: string;
  /** Of the first `earlierSize` bytes. */
  earlierPart?: string;
}

/** A file that cannot be read has no hashes; reading it will say why. */
export default async function hashFiles(requests: HashRequest[]): Promise<(FileHashes | undefined)[]> {
  const results: (FileHashes | undefined)[] = [];
  for (const request of requests) {
    results.push(
      await hashFile(request).catch((error: unknown) =>
        error instanceof DataError ? undefined : Promise.reject(error),
      ),
    );
  }
  return results;
}

function hashFile({ file, earlierSize = 0 }: HashRequest): Promise<FileHashes> {
  return withSource(file, async (input) => {
    const hash = createHash('sha256');
    let [done, earlierPart]: [number, string | undefined] = [0, undefined];
    for await (const chunk of fleetingChunks(input.file!.fd, 0, file.size)) {
      const rest = earlierSize - done;
      if (rest > 0 && rest <= chunk.length)
        earlierPart = hash.copy().update(chunk.subarray(0, rest)).digest('hex');
      hash.update(chunk);
      done += chunk.length;
    }
    return { whole: hash.digest('hex'), earlierPart };
  });
}
