const SHEET_PATH = /^(?:\/a\/[^/]+)?(?:\/u\/\d+)?\/spreadsheets(?:\/u\/\d+)?\/d\/(e\/)?([\w-]+)(\/.*)?$/;

export const HOW_TO_SHARE =
  'In Google Sheets choose Share, set General access to "Anyone with the link" as Viewer, and try again.';

/** The address of the CSV behind a link to a Google Sheet; undefined for any other link. */
export function sheetCsvUrl(link: URL): URL | undefined {
  const [, published, id, rest = ''] = SHEET_PATH.exec(link.pathname) ?? [];
  if (!id) return undefined;
  // The fragment follows the tab on screen, while the query keeps the one that was opened first.
  const gid = new URLSearchParams(link.hash.slice(1)).get('gid') ?? link.searchParams.get('gid');
  const url = new URL(`/spreadsheets/d/${published ?? ''}${id}/`, link);
  const query = url.searchParams;
  if (published) {
    url.pathname += 'pub';
    query.set('output', 'csv');
    if (gid) query.set('single', 'true');
  } else if (rest.startsWith('/gviz/')) {
    // Such a link may hold a query or a tab's name, which export would ignore.
    url.pathname += 'gviz/tq';
    url.search = link.search;
    query.set('tqx', 'out:csv');
    if (!query.has('headers')) query.set('headers', '1');
  } else {
    // Unlike gviz, export keeps a numeric code among text ones.
    url.pathname += 'export';
    query.set('format', 'csv');
  }
  if (gid) query.set('gid', gid);
  const resourceKey = link.searchParams.get('resourcekey');
  if (resourceKey) query.set('resourcekey', resourceKey);
  return url;
}
