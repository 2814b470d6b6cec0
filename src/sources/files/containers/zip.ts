import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { fileChunks } from '../../../runtime/disk/file-chunks.js';
import { DataError, messageOf } from '../../../runtime/errors.js';
import { LIMITS, overLimit } from '../limits.js';
import { damaged, type Input, type OpenFile } from './input.js';
import { checkMemberCount, dataMembers } from './members.js';
import { SAVE_AS_CSV } from './sniff.js';

export const WORKBOOK_PART = 'xl/workbook.xml';

/** The data files in a zip archive, or the parts of a workbook by name. They can be read while `file` stays open. */
export async function zipContent(archive: Input, file: OpenFile): Promise<Input[] | Map<string, Input>> {
  const { default: yauzl } = await import('yauzl');
  class FileReader extends yauzl.RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(fileChunks(file.fd, start, end), { objectMode: false });
    }
  }

  const entries: Entry[] = [];
  let zip: ZipFile;
  try {
    zip = await yauzl.fromRandomAccessReaderPromise(new FileReader(), file.size, { autoClose: false });
    for await (const entry of zip.eachEntry()) checkMemberCount(entries.push(entry));
  } catch (error) {
    throw error instanceof DataError ? error : damaged('zip archive', messageOf(error).split('. ')[0]);
  }
  const contentOf = (entry: Entry): Pick<Input, 'open' | 'hasChecksum'> => ({
    hasChecksum: true,
    open: () => memberChunks(zip, entry),
  });
  const has = (name: string): boolean => entries.some(({ fileName }) => fileName === name);
  if (has(WORKBOOK_PART)) {
    if (
      entries.some(
        ({ fileName, uncompressedSize }) =>
          /^xl\/[^/]+\.xml$/.test(fileName) &&
          !fileName.includes('calcChain') &&
          uncompressedSize > LIMITS.sharedStringBytes,
      )
    )
      throw overLimit(
        "The workbook's list of shared strings or styles",
        LIMITS.sharedStringBytes,
        'bytes',
        SAVE_AS_CSV,
      );
    return new Map(
      entries.map((entry) => [
        entry.fileName,
        { name: archive.name, path: archive.path, ...contentOf(entry) },
      ]),
    );
  }
  if (has('[Content_Types].xml') || has('content.xml'))
    throw new DataError(
      'This is a kind of workbook or document that barhaul does not read. Save the sheet as CSV or .xlsx.',
    );
  return dataMembers(archive, 'zip', entries, contentOf);
}

async function* memberChunks(zip: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  if (!entry.canDecodeFileData()) {
    throw new DataError(
      'This member is encrypted, or packed in a way that barhaul does not read. Unpack the archive first.',
    );
  }
  let checksum = 0;
  try {
    for await (const chunk of await zip.openReadStreamPromise(entry)) {
      checksum = crc32(chunk as Buffer, checksum);
      yield chunk;
    }
  } catch (error) {
    throw damaged('zip archive', messageOf(error));
  }
  // yauzl leaves this check to its caller.
  if (checksum !== entry.crc32) throw damaged('zip archive', 'wrong checksum');
}
