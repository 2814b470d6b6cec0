import { googleError, json, md5, pageOf, startServer } from './file-server.js';

const NATIVE = 'application/vnd.google-apps.';

export const folder = (id, parent, more = {}) => ({
  id,
  name: id,
  parent,
  mimeType: `${NATIVE}folder`,
  ...more,
});
export const file = (id, parent, name, body, more = {}) => ({
  id,
  parent,
  name,
  body,
  mimeType: 'text/csv',
  ...more,
});
export const native = (type, ...rest) => ({ ...file(...rest), mimeType: NATIVE + type });
export const shortcut = (id, parent, targetId) => ({
  ...native('shortcut', id, parent, id),
  shortcutDetails: { targetId },
});

export const isFileList = ({ path }) => path === '/drive/v3/files';
export const isDownload = ({ path, query }) => query.alt === 'media' || path.endsWith('/export');

/** The part of Drive v3 that reads, over `items`. Like Drive, it leaves out whatever a request does not ask for. */
export async function startDrive(items, { pageSize = 1000 } = {}) {
  const isNative = ({ mimeType }) => mimeType.startsWith(NATIVE);
  function metadata(item, fields) {
    const sums = isNative(item)
      ? {}
      : { size: `${Buffer.byteLength(item.body)}`, md5Checksum: md5(item.body) };
    const asked = fields.split(/\W+/);
    return Object.fromEntries(
      Object.entries({ version: '1', ...sums, ...item }).filter(([key]) => asked.includes(key)),
    );
  }

  function list(query) {
    const parent = /'(.+)' in parents/.exec(query.q)[1];
    const isAll = query.supportsAllDrives === 'true' && query.includeItemsFromAllDrives === 'true';
    const children = items.filter(
      (item) =>
        item.parent === parent &&
        !(item.trashed && /trashed ?= ?false/.test(query.q)) &&
        (isAll || !item.driveId),
    );
    const page = pageOf(children, query, pageSize);
    const nextPageToken = query.fields.includes('nextPageToken') ? page.nextPageToken : undefined;
    return json({ files: page.items.map((item) => metadata(item, query.fields)), nextPageToken });
  }

  const server = await startServer((call) => {
    if (isFileList(call)) return list(call.query);
    const [, id, isExport] = /^\/drive\/v3\/files\/([^/]+)(\/export)?$/.exec(call.path) ?? [];
    const item = items.find((each) => each.id === id);
    const isHidden =
      (item?.driveId && !isExport && call.query.supportsAllDrives !== 'true') ||
      (item?.resourceKey && call.headers['x-goog-drive-resource-keys'] !== `${id}/${item.resourceKey}`);
    if (!item || isHidden) return googleError(404, 'notFound');
    if (!isDownload(call)) return json(metadata(item, call.query.fields));
    if (isNative(item) !== Boolean(isExport)) return googleError(403, 'fileNotDownloadable');
    return isExport ? { body: item.body, framing: 'chunked' } : { body: item.body, ranges: true };
  });
  const downloads = () => server.calls.filter(isDownload);
  return { ...server, items, downloads, env: { BARHAUL_DRIVE_ENDPOINT: server.url } };
}
