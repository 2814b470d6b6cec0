import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { Dataset } from '../../market/columns.js';
import { Staging } from '../../runtime/disk/staging.js';
import { ServiceError } from '../../runtime/errors.js';
import { entryOf } from '../../runtime/lists.js';
import type { EncodedPiece } from './encode-pieces.js';
import { type Encoding, folderEncodings, type Format } from './formats.js';
import { publishFiles } from './publish-files.js';
import type { Sink } from './sink.js';
import { StagedFile } from './staged-file.js';

const MOST_HELD_BYTES = 32 * 1024 * 1024;

/** A dataset's own subfolder, with one file for each partition and format. */
export class FolderSink implements Sink {
  readonly encodings: (Encoding & { format: Format })[];
  private readonly root: string;
  private readonly staging: Staging;
  private readonly files = new Map<string, StagedFile>();
  private heldBytes = 0;

  constructor(
    folder: string,
    formats: Format[],
    private readonly dataset: Dataset,
    private readonly signal: AbortSignal,
  ) {
    this.encodings = folderEncodings(dataset, formats);
    this.root = join(folder, dataset.name);
    this.staging = new Staging(this.root, { isExclusive: true });
    if (this.staging.hasRival) {
      this.close();
      throw new ServiceError(
        `Another barhaul is writing to ${this.root}. Wait for it, or give another --out.`,
      );
    }
  }

  async write(piece: EncodedPiece, { format }: Encoding & { format: Format }): Promise<void> {
    const file = this.fileFor(piece.partition, format);
    const before = file.heldBytes;
    file.add(piece);
    this.heldBytes += file.heldBytes - before;
    if (this.heldBytes < MOST_HELD_BYTES) return;
    for (const each of this.files.values()) each.freeMemory();
    this.heldBytes = 0;
  }

  async finish(): Promise<void> {
    // With no rows, a file with only the columns keeps readers' globs working.
    if (this.files.size === 0 && !this.dataset.part) {
      for (const { format } of this.encodings) this.fileFor('', format);
    }
    const staged = new Map<string, string>();
    for (const [path, file] of this.files) {
      file.end();
      staged.set(path, file.path);
      // Thousands of files take a while; let a signal in.
      await setImmediate(undefined, { signal: this.signal });
    }
    await publishFiles(this.root, this.staging, staged, (path) => {
      const name = /part-([\w-]+)\.\w+$/.exec(path)![1];
      return this.dataset.part?.keeps(name) ?? false;
    });
  }

  close(): void {
    this.staging.remove();
  }

  private fileFor(partition: string, format: Format): StagedFile {
    const path = `${partition && `${partition}/`}part-${this.dataset.part?.name ?? '0'}.${format}`;
    return entryOf(this.files, path, () => new StagedFile(this.staging, format, this.dataset.columns));
  }
}
