// A table format keeps deleted and rewritten rows in its folder, so its files must never be read just as they lie there.
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { codeOf, InputError } from '../../basics/errors';
import { namesIn } from '../../platform/files';
import type { DeltaTable } from './delta-table';

/** How each format marks the root of a table. Delta is first, because converters add its log to other tables. */
export const TABLE_FORMATS = [
  { format: 'Delta', folder: '_delta_log' },
  { format: 'Hudi', folder: '.hoodie' },
  { format: 'Iceberg', folder: 'metadata', file: /^v?\d+(?:-[\w-]+)?(?:\.gz)?\.metadata\.json(?:\.gz)?$/ },
];

export const THROUGH_SPARK = 'Register it in a Spark catalog, and read it with --engine spark --trips table:NAME.';

export function tableRefusal(root: string, format: string): InputError {
  return new InputError(
    `${root} is ${format === 'Iceberg' ? 'an' : 'a'} ${format} table, whose files include deleted rows. ${THROUGH_SPARK}`,
  );
}

/** Finds the table that a folder lies in. Each log is read once, so that a run sees one version of its table. */
export class TableFinder {
  private readonly byFolder = new Map<string, Promise<DeltaTable | undefined>>();

  constructor(private readonly signal: AbortSignal) {}

  /** Returns the Delta table at or above a folder, if there is one. Refuses a table of any other format. */
  async around(folder: string): Promise<DeltaTable | undefined> {
    // A link may lead into a table, and a table's partition may be a link to another disk.
    return (await this.search(realpathSync.native(folder))) ?? this.search(resolve(folder));
  }

  private search(folder: string): Promise<DeltaTable | undefined> {
    const table = this.byFolder.get(folder) ?? this.open(folder);
    this.byFolder.set(folder, table);
    return table;
  }

  private async open(folder: string): Promise<DeltaTable | undefined> {
    const found = TABLE_FORMATS.find(({ folder: name, file }) => {
      const path = join(folder, name);
      return existsSync(path) && (!file || listable(path).some((entry) => file.test(entry)));
    });
    if (!found) return dirname(folder) === folder ? undefined : this.search(dirname(folder));
    if (found.format !== 'Delta') throw tableRefusal(folder, found.format);
    return (await import('./delta-table')).DeltaTable.open(folder, this.signal);
  }
}

/** Any folder above the trips may have a `metadata` folder that belongs to someone else. */
function listable(folder: string): string[] {
  try {
    return namesIn(folder);
  } catch (error) {
    if (codeOf(error) === 'EACCES') return [];
    throw error;
  }
}
