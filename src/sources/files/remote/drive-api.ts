import { drive, type drive_v3 } from '@googleapis/drive';
import { TransientError } from '../../../runtime/retry.js';
import { GoogleAccess, type Refusal, refusalIn, unlessMissing } from './google-access.js';
import { resourceKeyHeader } from './google-origins.js';
import { allPages } from './pages.js';
import { driveEndpoint, type Patience } from './settings.js';

export type DriveItem = drive_v3.Schema$File;

const FIELDS =
  'id,name,mimeType,size,md5Checksum,version,createdTime,trashed,driveId,resourceKey,shortcutDetails';

/** The two questions that a listing puts to Drive. */
export class DriveApi {
  readonly access = GoogleAccess.to('Google Drive');
  private readonly files = drive({ version: 'v3', rootUrl: driveEndpoint(), retry: false }).files;

  constructor(private readonly patience: Patience) {}

  /** Undefined if it does not exist, or is hidden from the account: Drive does not say which. */
  item(fileId: string, resourceKey?: string | null): Promise<DriveItem | undefined> {
    const query = { fileId, fields: FIELDS, supportsAllDrives: true };
    const key = resourceKeyHeader(fileId, resourceKey);
    return unlessMissing(
      this.call(async (headers) => (await this.files.get(query, { headers: { ...headers, ...key } })).data),
    );
  }

  async children({ id, driveId, resourceKey }: DriveItem): Promise<DriveItem[]> {
    const query = {
      q: `'${id}' in parents and trashed=false`,
      fields: `nextPageToken,incompleteSearch,files(${FIELDS})`,
      pageSize: 1000,
      supportsAllDrives: true,
      includeItemsFromAllDrives: true,
      ...(driveId && { corpora: 'drive', driveId }),
    };
    const key = resourceKeyHeader(id!, resourceKey);
    const pages = await allPages((place) =>
      this.call(async (headers) => {
        const { data } = await this.files.list({ ...query, ...place }, { headers: { ...headers, ...key } });
        if (data?.incompleteSearch) throw new TransientError('Google Drive left files out of the listing');
        return data;
      }),
    );
    return pages.flatMap(({ files }) => files ?? []);
  }

  private call<T>(request: (headers: Record<string, string>) => Promise<T>): Promise<T> {
    return this.access.call(request, refusalOf, this.patience);
  }
}

function refusalOf(error: unknown): Refusal | undefined {
  const { response } = error as { response?: { status: number; headers: Headers; data: unknown } };
  return response && refusalIn(response.status, Object.fromEntries(response.headers), response.data);
}
