// Finds the rides that a pass leaves out, by a join on their uploaded hashes.
import { makeTable, tableToIPC } from 'apache-arrow';
import { raw, sql, type Sql } from '../expression/sql-template';
import { SqlWriter } from '../expression/to-sql';
import { column } from '../expression/tree';
import { pickedUpIn } from '../pipeline/filters';
import { MIXING } from '../pipeline/key-hash';
import { SPARK } from '../read/sql/dialects';
import type { LeftOut } from '../score/left-out';
import { isTimeColumn, KEY_COLUMNS } from '../trips/columns';
import type { Session } from './session';

/** Adds the column `is_left_out` to the trips. */
export async function markLeftOut(session: Session, trips: Sql, leftOut: LeftOut | undefined): Promise<Sql> {
  if (!leftOut) return sql`SELECT *, FALSE AS is_left_out FROM (${trips})`;
  // A hash that came twice would double its rows.
  const table = makeTable({ hash: Int32Array.from(new Set(leftOut.hashes)) });
  const view = await session.createView({ local: { arrow: tableToIPC(table) } });
  const writer = new SqlWriter(SPARK);
  const hash = KEY_COLUMNS.map((name) => writer.number(column(name, isTimeColumn(name)))).reduce(mix, sql`0L`);
  return sql`
    SELECT *, known_hash IS NOT NULL AS is_left_out FROM (${trips})
    LEFT JOIN (SELECT /*+ BROADCAST */ ${lowWord(sql`hash`)} AS known_hash FROM ${view})
    ON known_hash = CASE WHEN ${writer.condition(pickedUpIn(leftOut.history))} THEN ${hash} END`;
}

const lowWord = (value: Sql): Sql => sql`(${value} & 4294967295L)`;

/** As `mix` in key-hash.ts. Spark refuses an overflow, and an unsigned word times a signed one just fits a BIGINT. */
function mix(hash: Sql, value: Sql): Sql {
  const word = lowWord(sql`(${hash} ^ coalesce(try_cast(${value} AS BIGINT), 0L))`);
  const mixed = lowWord(sql`(${word} * ${raw(MIXING.first)})`);
  return lowWord(sql`((${mixed} ^ shiftright(${mixed}, ${raw(MIXING.shift)})) * ${raw(MIXING.second)})`);
}
