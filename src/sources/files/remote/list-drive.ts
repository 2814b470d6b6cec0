import pLimit from 'p-limit';
import { groupBy } from '../../../runtime/lists.js';
import type { Run } from '../../../runtime/run.js';
import { ASSUMED_SIZE, missingFile, pathStep, REQUESTS_AT_ONCE } from '../location.js';
import { pickDataFiles } from '../pick-data-files.js';
import type { SourceFile } from '../source-file.js';
import { DriveApi, type DriveItem } from './drive-api.js';
import type { DriveLink } from './drive-link.js';
import type { Patience } from './settings.js';

const NATIVE = 'application/vnd.google-apps.';
const [FOLDER, SHORTCUT, SHEET] = ['folder', 'shortcut', 'spreadsheet'].map((type) => NATIVE + type);

interface Entry {
  /** The path of the folder that it was found in. */
  parent: string;
  item: DriveItem;
}

/** The file that a link names, or the data files in its folder and all below. */
export async function listDrive(
  run: Pick<Run, 'info'>,
  link: DriveLink,
  patience: Patience,
): Promise<SourceFile[]> {
  const api = new DriveApi(patience);
  const root = `gdrive://${link.id}`;
  // A folder that the account cannot see would list as empty.
  const named = await api.item(link.id, link.resourceKey);
  const item = named && (await followed(api, named));
  if (!item) {
    const reason = 'Google Drive has no such file or folder, or does not show it to this account.';
    return [missingFile(root, `${reason} Check the link, and share it with ${api.access.account}.`)];
  }
  if (item.trashed) return [missingFile(root, 'This is in the trash of Google Drive. Restore it first.')];
  if (item.mimeType === FOLDER) {
    const { files, broken } = await walk(api, root, item);
    return [...pickDataFiles(run, root, files), ...broken];
  }
  if (isReadable(item)) return [fileOf(`${root}/${nameOf(item)}`, item)];
  return [
    missingFile(root, 'This is a Google document, but not a Sheet. Give a folder, a Sheet or a data file.'),
  ];
}

/** Level by level, each item once: shortcuts can lead to the same place twice, or back up. */
async function walk(
  api: DriveApi,
  root: string,
  top: DriveItem,
): Promise<Record<'files' | 'broken', SourceFile[]>> {
  const limit = pLimit(REQUESTS_AT_ONCE);
  const seen = new Set([top.id]);
  const found: Entry[] = [];
  const broken: SourceFile[] = [];
  for (let folders = [{ path: root, item: top }]; folders.length > 0;) {
    const listings = await limit.map(folders, async ({ path, item }) =>
      (await api.children(item)).map((child): Entry => ({ parent: path, item: child })),
    );
    // Drive's order is arbitrary, and the path by which an item is first met becomes its id.
    const entries = listings.flat().sort((a, b) => (orderOf(a) < orderOf(b) ? -1 : 1));
    const targets = await limit.map(entries, ({ item }) => followed(api, item));
    folders = [];
    for (const [index, item] of targets.entries()) {
      const { parent, item: listed } = entries[index];
      if (listed.name?.startsWith('.')) continue;
      if (!item) {
        const reason = `This shortcut leads to nothing that ${api.access.account} can see. Share its target, or remove it.`;
        const mimeType = listed.shortcutDetails?.targetMimeType;
        if (mimeType === FOLDER || isReadable({ mimeType }))
          broken.push(missingFile(`${parent}/${nameOf(listed)}`, reason));
      } else if (!item.trashed && !seen.has(item.id)) {
        seen.add(item.id);
        if (item.mimeType === FOLDER) folders.push({ path: `${parent}/${nameOf(item)}`, item });
        else if (isReadable(item)) found.push({ parent, item });
      }
    }
  }
  return { files: filesOf(found), broken };
}

function orderOf({ parent, item }: Entry): string {
  return `${Number(item.mimeType === SHORTCUT)} ${parent} ${item.id}`;
}

async function followed(api: DriveApi, item: DriveItem): Promise<DriveItem | undefined> {
  if (item.mimeType !== SHORTCUT) return item;
  const { targetId, targetResourceKey } = item.shortcutDetails ?? {};
  return targetId ? api.item(targetId, targetResourceKey) : undefined;
}

/** Files of equal name get a step of their own in the path, which sorts the oldest first. */
function filesOf(entries: Entry[]): SourceFile[] {
  const pathOf = ({ parent, item }: Entry): string => `${parent}/${nameOf(item)}`;
  const namesakes = groupBy(entries, pathOf);
  return entries.map((entry) => {
    const { parent, item } = entry;
    const step = namesakes.get(pathOf(entry))!.length > 1 ? `/#${item.createdTime}-${item.id}` : '';
    const file = fileOf(pathOf({ parent: parent + step, item }), item);
    // People keep notes and plans in Sheets too.
    return item.mimeType === SHEET ? { ...file, mayBeStray: true } : file;
  });
}

function isReadable({ mimeType }: DriveItem): boolean {
  return mimeType === SHEET || !mimeType?.startsWith(NATIVE);
}

function nameOf({ name, mimeType }: DriveItem): string {
  const step = pathStep(name ?? '');
  return mimeType === SHEET ? step.replace(/(\.csv)?$/i, '.csv') : step;
}

function fileOf(id: string, item: DriveItem): SourceFile {
  const isSheet = item.mimeType === SHEET;
  // A Sheet's size is not that of its CSV.
  const size = isSheet || !item.size ? undefined : Number(item.size);
  const md5 = item.md5Checksum ?? undefined;
  const stored = { size, md5 };
  const resourceKey = item.resourceKey ?? undefined;
  return {
    id,
    name: id,
    size: size ?? ASSUMED_SIZE,
    // Formulas such as GOOGLEFINANCE change a Sheet's cells without changing its version.
    version: isSheet ? undefined : (md5 ?? (item.version ? `${item.id} ${item.version}` : undefined)),
    location: { kind: 'remote', service: 'drive', fileId: item.id!, resourceKey, isSheet, stored },
  };
}
