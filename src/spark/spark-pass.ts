// Runs a pass on a cluster. The rows are read, scored and written there, and only totals come back.
import type { StageContext } from '../config/context';
import { QueryFailure } from '../read/sql/database';
import { describeSources, type SparkFile } from './describe';
import { destinationAt } from './destination';
import { checkSparkSettings, endpointOf } from './endpoint';
import { everyRow, type RowSet } from './every-row';
import { cannotWrite, failedOnCluster, isUnreadableFile } from './failures';
import { pathOf, readTable } from './relations';
import { type Session, withSession } from './session';
import { columnAt } from '../read/sql/typed-scan';
import { join, raw, sql, type Sql } from '../expression/sql-template';
import { InputError, UsageError } from '../basics/errors';
import type { Source } from '../read/source';
import { withoutSecrets } from '../basics/redact';
import { unionOf } from '../score/common-types';
import { type OutputColumns, outputColumns } from '../score/output-columns';
import { STDOUT } from '../score/output-file';
import { columnsReadIn, type Destination, expressionsOf, type Pass, type Totals } from '../score/pass';
import { checkModelSize, computedRows } from './computed-rows';
import { totalsOnSpark } from './spark-totals';

export async function runOnSpark(
  sources: readonly Source[],
  pass: Pass,
  context: StageContext,
  destination?: Destination,
): Promise<Totals> {
  const { settings, signal } = context;
  if (destination) {
    const { out } = destination;
    if (out === STDOUT || /^(?!table:).*\.(?:csv|tsv|txt|gz|jsonl?|xlsx)$/i.test(out)) {
      throw new UsageError(
        '--engine spark writes on the cluster. Pass --out FOLDER for Parquet, or --out table:NAME for a Delta table.',
      );
    }
  }
  checkSparkSettings(settings);
  checkModelSize(expressionsOf(pass));
  return withSession(endpointOf(settings), signal, (session) =>
    run(session, sources, pass, context, destination).catch((error: unknown) => {
      if (!(error instanceof QueryFailure)) throw error;
      if (!isUnreadableFile(error)) throw failedOnCluster(error);
      throw new InputError(`Spark cannot read --trips: ${error.message}. If a file is damaged, export it again.`);
    }),
  );
}

async function run(
  session: Session,
  sources: readonly Source[],
  pass: Pass,
  { settings, warn, onStep }: StageContext,
  destination?: Destination,
): Promise<Totals> {
  const begin = (step: string): void => {
    onStep(step);
    session.onProgress = (shareDone) => onStep(step, shareDone);
  };
  const place = destination && destinationAt(destination.out, settings.force);
  const asWriteFailure = (error: unknown): never => {
    throw cannotWrite(`--out ${withoutSecrets(destination?.out ?? '')}`, error);
  };

  begin('Finding the files');
  const reading = { reading: settings, requiredColumns: pass.requiredColumns };
  const files = await describeSources(session, sources, reading);
  const inputs = place && (await pathsOf(session, files));
  const checkPlace = async (): Promise<void> =>
    place?.check(session, (uri) => Boolean(inputs?.has(pathOf(uri)))).catch(asWriteFailure);
  await checkPlace();

  begin(place ? 'Checking the rows' : 'Scoring');
  const read = columnsReadIn(pass);
  const sets = await everyRow(session, files, { ...reading, read, unifiesText: Boolean(place) && files.length > 1 });
  new Set(sets.flatMap(({ warnings }) => warnings)).forEach((warning) => warn(warning));
  const headers = place ? sets.map(headersOf) : [];
  const columns = outputColumns(headers, settings.column, Object.keys(pass.added ?? {}));
  const parts = sets.map((set) => ({
    rows: set.rows,
    columns: columns.orderOf(headersOf(set)).map((position) => set.columns[position]),
  }));
  const union = await unionOf(session, parts, [...read.map(raw), sql`problem`]);
  const trips = sql`SELECT * FROM ${await session.createView(session.relationOf(union))}`;
  const totals = await totalsOnSpark(session, trips, pass);
  if (!place) return totals;
  destination.check?.(totals);

  begin('Scoring');
  const rows = {
    relation: session.relationOf(await writtenRows(session, trips, columns, pass)),
    headers: distinctNames([...columns.headers, ...columns.added]),
    count: pass.where ? totals.matched : totals.read,
    runId: destination.runId ?? 'none',
  };
  // Again, since the counting may have taken hours.
  await checkPlace();
  await place.write(session, rows).catch(asWriteFailure);
  return totals;
}

const headersOf = ({ columns }: RowSet): string[] => columns.map(({ name }) => name);

/** The rows' own columns and then the added ones, all named by position. */
async function writtenRows(session: Session, trips: Sql, { headers }: OutputColumns, pass: Pass): Promise<Sql> {
  const { where, added = {} } = pass;
  const { rows, valueOf } = await computedRows(session, trips, [...Object.values(added), ...(where ? [where] : [])]);
  const values = [
    ...headers.map((_, position) => columnAt(position)),
    ...Object.values(added).map((value) => sql`CASE WHEN problem = 0 THEN ${valueOf(value)} END`),
  ];
  return sql`
    SELECT ${join(values.map((value, position) => sql`${value} AS ${columnAt(position)}`))} FROM (${rows})
    WHERE ${where ? sql`problem = 0 AND ${valueOf(where)} = 1` : sql`TRUE`}`;
}

async function pathsOf(session: Session, files: SparkFile[]): Promise<Set<string>> {
  const uris: string[][] = [];
  for (const file of files) {
    uris.push('table' in file && file.table ? await session.filesOf(readTable(file.table)) : [file.uri]);
  }
  return new Set(uris.flat().map(pathOf));
}

/** CSV allows a header to be empty, or to come twice. */
function distinctNames(headers: string[]): string[] {
  const taken = new Set<string>();
  return headers.map((header, position) => {
    let name = header || `column${position}`;
    while (taken.has(name.toLowerCase())) name = `${name}_${position}`;
    taken.add(name.toLowerCase());
    return name;
  });
}
