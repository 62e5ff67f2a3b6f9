// Where scored rows go on the cluster. A rerun replaces them, so each kind of place must prove that they are ours.
import { createHash } from 'node:crypto';
import { isAbsolute, resolve } from 'node:path';
import { TABLE_NAME } from '../config/settings/engine';
import { OutputError, UsageError } from '../basics/errors';
import { withoutSecrets } from '../basics/redact';
import { sql } from '../expression/sql-template';
import { allRows } from '../read/sql/database';
import { COLUMN_MAPPING, describe, existingColumns, replaceTable, tableName } from './delta-tables';
import { TABLE_PREFIX } from './describe';
import { failedWith } from './failures';
import { isDeltaFolder, listFiles, PARQUET_NAME, SPARK_PART } from './list-files';
import { type Expression, type Relation, SAVE_MODE } from './protocol';
import { literalPattern, readFiles, readTable } from './relations';
import type { Session } from './session';

const COMMIT_TAG = 'tip-model predict';
/** Commits that leave a table's rows as they are. */
const UPKEEP = /^(?:OPTIMIZE|VACUUM|SET TBLPROPERTIES|UNSET TBLPROPERTIES|UPGRADE PROTOCOL|CLUSTER BY)/;
const NEEDS_COLUMN_MAPPING = /[ ,;{}()\n\t=]/;

const WRITING_SETTINGS = {
  'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
  'spark.sql.parquet.datetimeRebaseModeInWrite': 'CORRECTED',
  'spark.sql.sources.partitionOverwriteMode': 'STATIC',
};

/** Rows whose columns are named by position: c0, c1 and so on. */
export interface ScoredRows {
  relation: Relation;
  headers: string[];
  count: number;
  runId: string;
}

export interface Destination {
  /** Fails unless the place is free or holds only an earlier output. `isInput` tells the URIs of the files being read. */
  check(session: Session, isInput: (uri: string) => boolean): Promise<void>;
  write(session: Session, rows: ScoredRows): Promise<void>;
}

/** With `force`, a table or a folder of Parquet files is replaced whoever wrote it, unless it is an input. */
export function destinationAt(out: string, force: boolean): Destination {
  if (!out.startsWith(TABLE_PREFIX)) return new ParquetFolder(out, force);
  const table = out.slice(TABLE_PREFIX.length);
  if (!TABLE_NAME.test(table)) throw new UsageError(`--out ${out} must name a table, as in table:taxi.scored.`);
  return new DeltaTable(table, force);
}

class DeltaTable implements Destination {
  constructor(
    private readonly table: string,
    private readonly force: boolean,
  ) {}

  async check(session: Session, isInput: (uri: string) => boolean): Promise<void> {
    const out = TABLE_PREFIX + this.table;
    if (!(await existingColumns(session, this.table))) return;
    if ((await session.filesOf(readTable(this.table))).some(isInput)) throw isAlsoRead(out);
    if (this.force) return;
    const history = sql`DESCRIBE HISTORY ${tableName(this.table)}`;
    const commits = await describe(session, history, ['operation', 'userMetadata']).catch((error: unknown) => {
      if (failedWith(error, /DELTA_|EXPECT_TABLE_NOT_VIEW|UNSUPPORTED_/)) return [];
      throw error;
    });
    const [, tag] = commits.find(([operation]) => !UPKEEP.test(String(operation))) ?? [];
    if (!String(tag).startsWith(`${COMMIT_TAG} `)) throw holdsOtherData(out);
  }

  async write(session: Session, rows: ScoredRows): Promise<void> {
    await session.configure(WRITING_SETTINGS);
    await replaceTable(session, this.table, named(rows), {
      userMetadata: `${COMMIT_TAG} ${rows.runId}`,
      overwriteSchema: 'true',
      ...(rows.headers.some((header) => NEEDS_COLUMN_MAPPING.test(header)) && { [COLUMN_MAPPING]: 'name' }),
    });
  }
}

class ParquetFolder implements Destination {
  private readonly path: string;
  /** In the last column's metadata. It follows that column into data made from it, so it stands for this path alone. */
  private readonly mark: string;
  /** With nothing of ours there, nothing is deleted: a listing leaves hidden files out. */
  private mode: number = SAVE_MODE.append;

  constructor(
    private readonly out: string,
    private readonly force: boolean,
  ) {
    // The server would take a relative path from its own working folder.
    const isRelative = !isAbsolute(out) && !/^[a-z][\w+.-]*:\//i.test(out);
    this.path = (isRelative ? `file:${resolve(out)}` : out).replace(/(?<=[^/])\/+$/, '');
    const place = withoutSecrets(this.path).replace(/^file:\/+/, '/');
    this.mark = createHash('sha256').update(place).digest('hex').slice(0, 16);
  }

  async check(session: Session, isInput: (uri: string) => boolean): Promise<void> {
    const files = await listFiles(session, [literalPattern(this.path)]).catch((error: unknown) => {
      if (failedWith(error, /PATH_NOT_FOUND/)) return [];
      throw error;
    });
    if (files.some(({ uri }) => isInput(uri))) throw isAlsoRead(this.out);
    if (await isDeltaFolder(session, this.path)) throw holdsOtherData(this.out, false);
    this.mode = files.length === 0 ? SAVE_MODE.append : SAVE_MODE.overwrite;
    if (files.length === 0) return;
    // The whole folder is deleted, which is too much for --force if it holds more than a set of Parquet files.
    if (!files.every(({ path }) => PARQUET_NAME.test(path))) throw holdsOtherData(this.out, false);
    if (this.force) return;
    // The files of one write have the same folder and id, so one speaks for all.
    const writes = new Set(files.map(({ path }) => path.replace(SPARK_PART, '/$1')));
    const isOneWrite = writes.size === 1 && files.every(({ path }) => SPARK_PART.test(path));
    const columns = isOneWrite ? await session.columnsOf(readFiles('parquet', [literalPattern(files[0].path)])) : [];
    if (!columns.at(-1)?.metadata.includes(this.mark)) throw holdsOtherData(this.out);
  }

  async write(session: Session, rows: ScoredRows): Promise<void> {
    const { path, mode } = this;
    await session.configure(WRITING_SETTINGS);
    const input = named(rows, { tipModelOutput: this.mark, tipModelRun: rows.runId });
    await session.run({ write: { input, format: 'parquet', path, mode } });
    // Executors that share no disk would each have written to their own, without a word.
    const written = await session.createView(readFiles('parquet', [literalPattern(path)]));
    const [[count]] = await allRows<[number]>(session, sql`SELECT count(*) FROM ${written}`);
    if (count === rows.count) return;
    throw new OutputError(
      `--out ${withoutSecrets(this.out)} holds ${count} rows, where ${rows.count} were read. ` +
        'Choose a place that the whole cluster shares, and that nothing else writes to.',
    );
  }
}

function named({ relation, headers }: ScoredRows, lastMetadata: object = {}): Relation {
  const expressions = headers.map((header, position): Expression => {
    const metadata = JSON.stringify(position === headers.length - 1 ? lastMetadata : {});
    return { named: { value: { parsed: { text: `c${position}` } }, names: [header], metadata } };
  });
  return { project: { input: relation, expressions } };
}

const isAlsoRead = (out: string): UsageError =>
  new UsageError(`--out ${withoutSecrets(out)} is also read by --trips. Choose another.`);

const holdsOtherData = (out: string, canForce = true): UsageError =>
  new UsageError(
    `--out ${withoutSecrets(out)} holds data that predict did not write there, so it is left alone. ` +
      (canForce ? 'Choose another, or pass --force to replace it.' : 'Choose another.'),
  );
