import { existsSync, realpathSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';
import { unescape } from 'node:querystring';
import { InputError } from '../../basics/errors';
import { printable } from '../../basics/format';
import { queryParquet } from '../query-parquet';
import type { Source, TableColumn } from '../../read/source';
import { damagedTable, parseLogJson, readSnapshot, type Snapshot, unreadableIn } from './delta-log';
import { THROUGH_SPARK } from './find-table';

const MAX_READER_VERSION = 3;
/** Each file is read with its own types, so widened types need no work. Nor do columns of a type that no trip has. */
const SUPPORTED_FEATURES =
  /^(?:columnMapping|timestampNtz|v2Checkpoint|vacuumProtocolCheck|(?:typeWidening|variantType)(?:-preview)?)$/;

interface Field {
  name: string;
  metadata?: { 'delta.columnMapping.physicalName'?: string; 'delta.columnMapping.id'?: number };
}

/** The newest version of a local Delta table: which files hold its rows, and what their columns are called. */
export class DeltaTable {
  readonly summary: NonNullable<Source['table']>;
  private readonly fields: Field[];
  private readonly partitionColumns: string[];
  private readonly mapping: string;
  private readonly checkedFolders = new Set<string>();

  private constructor(
    private readonly root: string,
    private readonly snapshot: Snapshot,
  ) {
    const { protocol, metaData, version, files } = snapshot;
    if (!protocol || !metaData) throw damagedTable(root, 'its log has no protocol or no schema');
    const unsupported = new Set(protocol.readerFeatures?.filter((feature) => !SUPPORTED_FEATURES.test(feature)));
    for (const { deletionVector } of files.values())
      if (deletionVector?.storageType) unsupported.add('deletionVectors');
    if (protocol.minReaderVersion > MAX_READER_VERSION) unsupported.add(`reader version ${protocol.minReaderVersion}`);
    if (unsupported.size > 0) {
      const features = printable([...unsupported].join(', ')).replace('deletionVectors', 'deletion vectors ($&)');
      throw new InputError(
        `${root} is a Delta table that uses ${features}, which tip-model cannot read by itself. ${THROUGH_SPARK}`,
      );
    }
    this.summary = { name: root, version };
    this.fields = (parseLogJson(metaData.schemaString, 'its schema', root) as { fields: Field[] }).fields;
    this.partitionColumns = (metaData.partitionColumns ?? []).map((name) => name.toLowerCase());
    // The property counts only where the protocol has column mapping.
    const mayMap = protocol.minReaderVersion === 2 || protocol.readerFeatures?.includes('columnMapping');
    this.mapping = (mayMap && metaData.configuration?.['delta.columnMapping.mode']?.toLowerCase()) || 'none';
  }

  static async open(root: string, signal: AbortSignal): Promise<DeltaTable> {
    return new DeltaTable(root, await readSnapshot(root, signal));
  }

  /** Returns the table's files in one of its folders, sorted. Refuses a log that names a missing one. */
  filesIn(folder: string): string[] {
    const inside = this.pathOf(folder);
    // Folder names are only a convention, so a partition's files may also lie outside its folder.
    const partition = this.partitionAt(inside);
    const files = [...this.snapshot.files.keys()].filter(
      (path) =>
        inside === this.root ||
        path.startsWith(inside + sep) ||
        partition?.every(([field, value]) => this.valueOf(path, field) === value),
    );
    const missing = files.find((path) => !existsSync(path));
    if (missing === undefined) return files.sort();
    if (missing === resolve(missing))
      throw damagedTable(this.root, `its log names ${printable(missing)}, which is missing`);
    throw new InputError(
      `${this.root} is a Delta table whose log names ${printable(missing)}, which is not on this machine. ${THROUGH_SPARK}`,
    );
  }

  /** Refuses a folder that lacks one of its files, which a glob would pass over without a word. */
  checkFolder(folder: string): void {
    if (!this.checkedFolders.has(folder)) this.filesIn(folder);
    this.checkedFolders.add(folder);
  }

  /** Adds what the log says of a file. One that the table has removed, or never committed, comes back as empty. */
  async describe(file: Source): Promise<Source> {
    const path = this.snapshot.files.has(file.path) ? file.path : this.pathOf(file.path);
    if (!this.snapshot.files.has(path)) return { ...file, table: this.summary, isEmpty: true };
    if (file.format !== 'parquet') throw damagedTable(this.root, `${file.name} is not Parquet`);
    const query = 'SELECT CAST(field_id AS VARCHAR), name FROM parquet_schema($1) WHERE field_id IS NOT NULL';
    const namesById =
      this.mapping === 'id' &&
      new Map((await queryParquet(query, path, unreadableIn(this.root, path))) as [string, string][]);
    const tableColumns = this.fields.map((field): TableColumn => {
      const { name, metadata } = field;
      if (this.partitionColumns.includes(name.toLowerCase())) return { name, value: this.valueOf(path, field) };
      return {
        name,
        storedName: namesById
          ? namesById.get(String(metadata?.['delta.columnMapping.id']))
          : this.physicalNameOf(field),
      };
    });
    return { ...file, table: this.summary, tableColumns };
  }

  /** The path as the log would have it, whichever links led to it. */
  private pathOf(path: string): string {
    const real = realpathSync.native(path);
    return (real + sep).startsWith(this.root + sep) ? real : resolve(path);
  }

  /** Returns the columns and values that a folder's `name=value` parts stand for, or undefined if it is no partition. */
  private partitionAt(folder: string): [Field, string][] | undefined {
    const parts = relative(this.root, folder)
      .split(sep)
      .map((part): [Field, string] | undefined => {
        const [name, value = ''] = part.split('=').map((text) => unescape(text));
        const field = this.fields.find(
          (each) => each.name === name && this.partitionColumns.includes(name.toLowerCase()),
        );
        return field && [field, value.replace('__HIVE_DEFAULT_PARTITION__', '')];
      });
    return parts.every((part) => part !== undefined) ? parts : undefined;
  }

  private valueOf(path: string, field: Field): string {
    return this.snapshot.files.get(path)?.partitionValues?.[this.physicalNameOf(field)] ?? '';
  }

  private physicalNameOf({ name, metadata }: Field): string {
    return (this.mapping !== 'none' && metadata?.['delta.columnMapping.physicalName']) || name;
  }
}
