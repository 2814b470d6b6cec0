import { fileChunks } from '../../../runtime/disk/file-chunks.js';
import { DataError, messageOf } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { LIMITS } from '../limits.js';
import { kindOfName } from '../stray-files.js';
import { bytesAt, damaged, type Input, type OpenFile } from './input.js';
import { checkMemberCount, dataMembers } from './members.js';

const BLOCK = 512;

interface TarEntry {
  fileName: string;
  start: number;
  size: number;
}

/** The data files in a tar archive, in name order. They can be read while `file` stays open. */
export function tarMembers(archive: Input, file: OpenFile): Input[] {
  let entries: TarEntry[];
  try {
    entries = tarEntries(file);
  } catch (error) {
    throw error instanceof DataError ? error : damaged('tar archive', messageOf(error));
  }
  return dataMembers(archive, 'tar', entries, ({ start, size }) => ({
    hasChecksum: archive.hasChecksum,
    open: () => fileChunks(file.fd, start, start + size),
  }));
}

function tarEntries(file: OpenFile): TarEntry[] {
  // Of two entries with one name the later counts, as when unpacking.
  const entries = new Map<string, TarEntry>();
  let longName: string | undefined;
  let longSize: string | undefined;
  for (let at = 0, hasEnded = false; !hasEnded || at < file.size;) {
    const header = bytesAt(file, at, BLOCK);
    const start = (at += BLOCK);
    // Archives may be joined end to end.
    hasEnded = !header.some(Boolean);
    if (hasEnded) continue;
    const field = (from: number, length: number): string =>
      header.toString('utf8', from, from + length).split('\0')[0];
    const sum = header.reduce((total, byte, index) => total + (index >= 148 && index < 156 ? 32 : byte), 0);
    const size = longSize
      ? Number(longSize)
      : header[124] & 128
        ? header.readUIntBE(130, 6)
        : parseInt(field(124, 12), 8);
    if (sum !== parseInt(field(148, 8), 8) || !(size >= 0)) throw new Error('a header is wrong');
    at += Math.ceil(size / BLOCK) * BLOCK;
    const type = field(156, 1);
    if (type === 'L' || type === 'x') {
      const text = bytesAt(file, start, Math.min(size, LIMITS.lineBytes)).toString();
      longName = type === 'L' ? text.split('\0')[0] : /^\d+ path=(.*)$/m.exec(text)?.[1];
      longSize = /^\d+ size=(\d+)$/m.exec(text)?.[1];
    } else if (type !== 'K' && type !== 'g') {
      const folder = field(257, 6) === 'ustar' ? field(345, 155) : '';
      const fileName = (longName ?? `${folder && `${folder}/`}${field(0, 100)}`).replace(/^\.\//, '');
      if (['', '0', '7'].includes(type)) entries.set(fileName, { fileName, start, size });
      else if (type !== '5' && kindOfName(fileName) === 'data')
        throw new DataError(
          `${quoted(fileName)} in the tar archive is a link or a special file. Unpack the archive first.`,
        );
      checkMemberCount(entries.size);
      longName = longSize = undefined;
    }
  }
  return [...entries.values()];
}
