import { join } from 'node:path';
import { findLocalSources, sourceAt } from './local-sources';
import type { Source } from '../read/source';
import type { TableFinder } from './tables/find-table';
import { withoutSecrets } from '../basics/redact';
import type { Settings } from '../config/schema';
import type { StageContext } from '../config/context';

/** The sources at a location, or why there are none. */
export type Located = { sources: Source[]; missing?: string };

export const isHttpUrl = (location: string): boolean => /^https?:\/\//i.test(location);

export const downloadsDir = ({ dataDir }: Settings): string => join(dataDir, 'downloads');

/** Finds the files at a path, folder or glob, or fetches the one at a URL. */
export async function locate(location: string, context: StageContext & { tables?: TableFinder }): Promise<Located> {
  const { settings, signal, logger, onStep } = context;
  if (!isHttpUrl(location)) {
    const sources = await findLocalSources(location, context);
    return sources.length > 0 ? { sources } : { sources, missing: 'not found' };
  }
  const [{ HttpClient }, { download }] = await Promise.all([
    import('../platform/http/http-client'),
    import('./download'),
  ]);
  const http = new HttpClient(settings, signal, logger);
  try {
    const result = await download(location, downloadsDir(settings), http, logger, onStep);
    return 'path' in result
      ? { sources: [sourceAt(result.path, withoutSecrets(location))] }
      : { sources: [], ...result };
  } finally {
    await http.close();
  }
}
