import { UsageError } from '../../../runtime/errors.js';

export interface DriveLink {
  id: string;
  resourceKey?: string;
}

const DRIVE_HOST = /^drive\.(usercontent\.)?google\.com$/;

/** What gdrive://ID or a pasted link to a Drive folder or file names; undefined for any other link. */
export function driveLink(link: URL): DriveLink | undefined {
  const isOwnScheme = link.protocol === 'gdrive:';
  if (!isOwnScheme && !DRIVE_HOST.test(link.hostname)) return undefined;
  const id = isOwnScheme
    ? link.host + link.pathname.replace(/\/$/, '')
    : (/\/(?:folders|d)\/([^/]+)/.exec(link.pathname)?.[1] ?? link.searchParams.get('id'));
  if (id && /^[\w-]+$/.test(id))
    return { id, resourceKey: link.searchParams.get('resourcekey') ?? undefined };
  throw new UsageError(
    'This Google Drive source names no one folder or file. Give gdrive://ID with no path after it, or the link from Share > Copy link.',
  );
}
