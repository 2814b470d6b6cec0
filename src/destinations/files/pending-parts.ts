import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import type { ColumnBatch, Dataset } from '../../market/columns.js';
import { syncFile, syncFolder } from '../../runtime/disk/staging.js';
import { codeOf } from '../../runtime/errors.js';
import { groupBy } from '../../runtime/lists.js';
import { newAssembler } from './assemblers.js';
import { explained } from './disk-errors.js';
import { encodePieces } from './encode-pieces.js';
import { folderEncodings, type Format } from './formats.js';
import { makeFolders } from './publish-files.js';

const PENDING = '.barhaul-pending';
/** Lists a batch's final paths. The files beside it are named by their places in the list. */
const PATHS = 'paths';
const FILES_AT_ONCE = 16;

export interface Part {
  dataset: Dataset;
  formats: Format[];
  rows: ColumnBatch;
}

/**
 * Adds part files to a folder in two steps, with a checkpoint between them. A batch is first written out of
 * sight, and any process can publish it later, so readers see no row that might be taken back.
 */
export class PendingParts {
  /** No two `writer`s in a folder are alike, and each has one process at a time that counts. */
  constructor(
    readonly folder: string,
    private readonly writer: string,
  ) {}

  /** Writes the batch with this number, under an `id` that no other attempt at it has. */
  stage(id: string, number: number, parts: Part[]): Promise<void> {
    return explained(this.folder, async () => {
      const name = `part-${this.writer}-${String(number).padStart(9, '0')}`;
      const files = new Map(parts.flatMap((part) => filesOf(part, name)));
      const pending = this.pathOf(id);
      mkdirSync(pending, { recursive: true });
      const contents = [...files.values()].map((bytes, index) => [String(index), bytes] as const);
      await pLimit(FILES_AT_ONCE).map(
        [...contents, [PATHS, JSON.stringify([...files.keys()])]],
        async ([file, bytes]) => {
          await writeFile(join(pending, file), bytes);
          await syncFile(join(pending, file));
        },
      );
      await Promise.all([pending, join(this.folder, PENDING)].map(syncFolder));
    });
  }

  /** Moves whatever is left of a batch into place. Another process may be doing the same. */
  publish(id: string): Promise<void> {
    return explained(this.folder, async () => {
      const pending = this.pathOf(id);
      const paths: string[] = unlessGone(() => JSON.parse(readFileSync(join(pending, PATHS), 'utf8'))) ?? [];
      const folders = makeFolders(this.folder, paths);
      paths.forEach((path, index) =>
        unlessGone(() => renameSync(join(pending, String(index)), join(this.folder, path))),
      );
      await pLimit(FILES_AT_ONCE).map(folders, syncFolder);
      this.drop(id);
    });
  }

  drop(id: string): void {
    // A process that has lost the partition may still be adding to it.
    rmSync(this.pathOf(id), { recursive: true, force: true, maxRetries: 3 });
  }

  /** The ids of this writer's batches that are not in place. */
  waiting(): string[] {
    const names = unlessGone(() => readdirSync(join(this.folder, PENDING))) ?? [];
    return names.flatMap((name) =>
      name.startsWith(`${this.writer}-`) ? name.slice(this.writer.length + 1) : [],
    );
  }

  /** The names of all writers' part files in a dataset. */
  published(dataset: string): string[] {
    const root = join(this.folder, dataset);
    const paths = existsSync(root) ? readdirSync(root, { recursive: true, encoding: 'utf8' }) : [];
    return paths.map((path) => basename(path)).filter((name) => name.startsWith('part-'));
  }

  private pathOf(id: string): string {
    return join(this.folder, PENDING, `${this.writer}-${id}`);
  }
}

export function prepareFolder(folder: string): Promise<unknown> {
  return explained(folder, () => mkdirSync(join(folder, PENDING), { recursive: true }));
}

function filesOf({ dataset, formats, rows }: Part, name: string): [path: string, bytes: Buffer][] {
  return folderEncodings(dataset, formats).flatMap((encoding) => {
    const partitions = groupBy(encodePieces(dataset.columns, rows, encoding), ({ partition }) => partition);
    return [...partitions].map(([partition, pieces]): [string, Buffer] => {
      const { add, end } = newAssembler(encoding.format, dataset.columns);
      const path = join(dataset.name, partition, `${name}.${encoding.format}`);
      return [path, Buffer.concat([...pieces.flatMap(add), ...end()])];
    });
  });
}

function unlessGone<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    return undefined;
  }
}
