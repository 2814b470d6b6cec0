import { ServiceError } from '../../../runtime/errors.js';
import { unlessMissing } from './google-access.js';

/** Every page of a listing. A page may be short or empty: only the lack of a token ends it. */
export async function allPages<Page extends { nextPageToken?: string | null }>(
  getPage: (place: { pageToken?: string }) => Promise<Page>,
): Promise<Page[]> {
  const pages = [await getPage({})];
  const tokens = new Set<string>();
  for (let token; (token = pages.at(-1)!.nextPageToken); tokens.add(token)) {
    if (tokens.has(token))
      throw new ServiceError('The pages of the listing go round in a circle. Run the command again later.');
    const page = await unlessMissing(getPage({ pageToken: token }));
    if (!page) throw new ServiceError('A page of the listing has gone. Run the command again.');
    pages.push(page);
  }
  return pages;
}
