import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { fileChunks } from '../../../runtime/disk/file-chunks.js';
import { DataError, messageOf } from '../../../runtime/errors.js';
import { kindOfName } from '../stray-files.js';
import { damaged, type Input, type OpenFile } from './input.js';
import { SAVE_AS_CSV } from './sniff.js';

/** The data files in a zip archive, in name order. They can be read while `file` stays open. */
export async function zipMembers(archive: Input, file: OpenFile): Promise<Input[]> {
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
    for await (const entry of zip.eachEntry()) entries.push(entry);
  } catch (error) {
    throw damaged('zip archive', messageOf(error).split('. ')[0]);
  }
  if (entries.some(({ fileName }) => fileName === '[Content_Types].xml' || fileName === 'content.xml')) {
    throw new DataError(`This is a spreadsheet workbook, which barhaul does not read. ${SAVE_AS_CSV}`);
  }

  const files = entries.filter(({ fileName }) => !fileName.endsWith('/') && kindOfName(fileName) !== 'stray');
  const known = files.filter(({ fileName }) => kindOfName(fileName) !== 'unknown');
  const members = (known.length > 0 ? known : files).sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
  if (members.length === 0) throw new DataError('The zip archive holds no data files.');
  return members.map((entry) => ({
    name: `${archive.name}/${entry.fileName}`,
    path: `${archive.path}/${entry.fileName}`,
    outerPath: members.length === 1 ? archive.path : undefined,
    hasChecksum: true,
    open: () => memberChunks(zip, entry),
  }));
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
