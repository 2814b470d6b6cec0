import { drive, type drive_v3 } from '@googleapis/drive';
import { retryAfterMs, TransientError, withRetries } from '../../../runtime/retry.js';
import { GoogleAccess, reasonIn, type Refusal, unlessMissing } from './google-access.js';
import { resourceKeyHeader } from './google-origins.js';
import { allPages, wholeJson } from './pages.js';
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
    return unlessMissing(
      this.call(async (headers) => {
        const reply = await this.files.get(query, {
          headers: { ...headers, ...resourceKeyHeader(fileId, resourceKey) },
        });
        return wholeJson(reply.data);
      }),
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
    const pages = await allPages((pageToken) =>
      this.call(async (headers) => {
        const { data } = await this.files.list(
          { ...query, ...(pageToken && { pageToken }) },
          { headers: { ...headers, ...resourceKeyHeader(id!, resourceKey) } },
        );
        if (wholeJson(data).incompleteSearch)
          throw new TransientError('Google Drive left files out of the listing');
        return data;
      }),
    );
    return pages.flatMap(({ files }) => files ?? []);
  }

  private call<T>(request: (headers: Record<string, string>) => Promise<T>): Promise<T> {
    return withRetries(() => this.access.call(request, refusalOf, this.patience), this.patience);
  }
}

function refusalOf(error: unknown): Refusal | undefined {
  const { response } = error as { response?: { status: number; headers: Headers; data: unknown } };
  if (!response) return undefined;
  const headers = Object.fromEntries(response.headers);
  return { status: response.status, ...reasonIn(response.data), retryAfterMs: retryAfterMs(headers) };
}
