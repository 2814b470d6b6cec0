import { fleetingChunks } from '../../runtime/disk/file-chunks.js';
import { DataError } from '../../runtime/errors.js';
import { type Content, ContentHasher } from '../../sources/files/content-hash.js';
import { withSource } from '../../sources/files/find/open-source.js';
import type { SourceFile } from '../../sources/files/source-file.js';

/** A file that cannot be read has no hashes; reading it will say why. */
export default async function hashFiles(files: SourceFile[]): Promise<(Content | undefined)[]> {
  const results: (Content | undefined)[] = [];
  for (const file of files) {
    results.push(
      await hashFile(file).catch((error: unknown) =>
        error instanceof DataError ? undefined : Promise.reject(error),
      ),
    );
  }
  return results;
}

function hashFile(file: SourceFile): Promise<Content> {
  return withSource(file, async (input) => {
    const hasher = new ContentHasher(file.earlierSize);
    for await (const chunk of fleetingChunks(input.file!.fd, 0, file.size)) hasher.add(chunk);
    return hasher.finish();
  });
}
