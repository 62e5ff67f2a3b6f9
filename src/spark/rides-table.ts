import { Float64, makeData, makeVector, Table, tableToIPC, type Vector } from 'apache-arrow';
import { OutputError } from '../basics/errors';
import { type RideTable, takeValues } from '../trips/ride-table';
import { IDENTITY_COLUMNS, isTimeColumn } from '../trips/columns';
import { join, raw, sql, type Sql } from '../expression/sql-template';
import { existingColumns, replaceTable } from './delta-tables';
import type { Endpoint } from './endpoint';
import { type Session, withSession } from './session';

/** About 7 MB, far below what a server accepts in one message. */
const ROWS_PER_UPLOAD = 50_000;
/** For good: others query the table, and these columns are how it is known as ours. */
const COLUMNS = [...IDENTITY_COLUMNS, 'run_id'];

export interface RidesVersion {
  table: string;
  runId: string;
  rides: RideTable;
  rows: Uint32Array;
}

/** Fails now as writing the table would after training. */
export async function checkRidesTable(endpoint: Endpoint, table: string, signal: AbortSignal): Promise<void> {
  await withSession(endpoint, signal, (session) => refuseOtherTable(session, table));
}

/** Replaces a Delta table's rows with a run's rides, in one commit that carries the run's id. */
export async function writeRidesTable(endpoint: Endpoint, version: RidesVersion, signal: AbortSignal): Promise<void> {
  const { table, runId, rides, rows } = version;
  await withSession(endpoint, signal, async (session) => {
    await refuseOtherTable(session, table);
    const uploaded = await upload(session, rides, rows);
    const input = sql`SELECT ${join(IDENTITY_COLUMNS.map(stored))}, ${runId} AS run_id FROM (${uploaded})`;
    await replaceTable(session, table, session.relationOf(input), { userMetadata: runId });
  });
}

/** A slip in the name must not replace someone's data. */
async function refuseOtherTable(session: Session, table: string): Promise<void> {
  const columns = await existingColumns(session, table);
  if (!columns || columns.map(({ name }) => name).join() === COLUMNS.join()) return;
  throw new OutputError(
    `--rides-table ${table} exists and is not a table of rides, so it is left alone. Choose another.`,
  );
}

async function upload(session: Session, rides: RideTable, rows: Uint32Array): Promise<Sql> {
  const parts: Sql[] = [];
  for (let start = 0; start < rows.length; start += ROWS_PER_UPLOAD) {
    const part = rows.subarray(start, start + ROWS_PER_UPLOAD);
    const columns = IDENTITY_COLUMNS.map(
      (name, column) => [name, vectorOf(takeValues(rides.columns[column], part))] as const,
    );
    const view = await session.createView({ local: { arrow: tableToIPC(new Table(Object.fromEntries(columns))) } });
    parts.push(sql`SELECT * FROM ${view}`);
  }
  return join(parts, ' UNION ALL ');
}

function vectorOf(data: Float64Array): Vector<Float64> {
  return makeVector(makeData({ type: new Float64(), data }));
}

/** Times have no zone, as on a wall clock, and a missing number is NULL. */
function stored(name: string): Sql {
  const column = raw(name);
  return isTimeColumn(name)
    ? sql`CAST(timestamp_seconds(CAST(${column} AS BIGINT)) AS TIMESTAMP_NTZ) AS ${column}`
    : sql`nanvl(${column}, NULL) AS ${column}`;
}
