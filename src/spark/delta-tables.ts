// What the two kinds of table that tip-model writes have in common.
import { raw, sql, type Sql, toStatement } from '../expression/sql-template';
import { allRows, type Cell, QueryFailure } from '../read/sql/database';
import { failedWith } from './failures';
import { type Relation, SAVE_AS_TABLE, SAVE_MODE } from './protocol';
import { project, quoted, readTable } from './relations';
import type { Column, Session } from './session';

/** The property that lets a column's name have spaces. */
export const COLUMN_MAPPING = 'delta.columnMapping.mode';

/** A table's columns, or nothing if it is yet to be made. Fails if it could not be made. */
export async function existingColumns(session: Session, table: string): Promise<Column[] | undefined> {
  try {
    return await session.columnsOf(readTable(table));
  } catch (error) {
    if (!failedWith(error, /TABLE_OR_VIEW_NOT_FOUND/)) throw error;
  }
  const schema = partsOf(table).slice(0, -1);
  if (schema.length > 0) {
    await failsOnlyWith(/(?:SCHEMA|CATALOG)_NOT_FOUND/, allRows(session, sql`DESCRIBE SCHEMA ${nameOf(schema)}`));
  }
  await failsOnlyWith(/DATA_SOURCE_NOT_FOUND/, session.columnsOf({ read: { files: { format: 'delta', paths: [] } } }));
  return undefined;
}

/** Replaces a table's rows in one commit, which carries the tag. */
export async function replaceTable(
  session: Session,
  table: string,
  input: Relation,
  options: { userMetadata: string } & Record<string, string>,
): Promise<void> {
  // Delta 3 ignores the option when it creates a table, and some servers lock the setting.
  await session.configure({ 'spark.databricks.delta.commitInfo.userMetadata': options.userMetadata });
  // Delta ignores this option for a table that exists.
  if (COLUMN_MAPPING in options && (await existingColumns(session, table)))
    await allRows(session, sql`ALTER TABLE ${tableName(table)} SET TBLPROPERTIES ('${raw(COLUMN_MAPPING)}' = 'name')`);
  const write = { input, format: 'delta', mode: SAVE_MODE.overwrite, options };
  const byName = { table: { name: table, method: SAVE_AS_TABLE } };
  try {
    await session.run({ write: { ...write, ...byName } });
  } catch (error) {
    // On Spark 3.5.6 and later, Delta 3 cannot replace a table by its name. It can create one, or write to its folder.
    if (!failedWith(error, /does not support truncate/)) throw error;
    if (await existingColumns(session, table)) {
      const [[path]] = await describe(session, sql`DESCRIBE DETAIL ${tableName(table)}`, ['location']);
      await session.run({ write: { ...write, path: String(path) } });
    } else await session.run({ write: { ...write, ...byName, mode: SAVE_MODE.createOnly } });
  }
}

/** Some columns of a statement that SQL cannot select from. */
export async function describe(session: Session, statement: Sql, columns: string[]): Promise<Cell[][]> {
  const view = await session.createView(project({ sql: { text: toStatement(statement, ':').text } }, columns));
  return allRows(session, sql`SELECT * FROM ${view}`);
}

/** A table's name as SQL, with each part in quotes. */
export const tableName = (table: string): Sql => nameOf(partsOf(table));

/** A probe may fail for reasons that would not stop the write, such as a missing right to describe. */
async function failsOnlyWith(condition: RegExp, probe: Promise<unknown>): Promise<void> {
  await probe.catch((error: unknown) => {
    if (!(error instanceof QueryFailure) || condition.test(error.message)) throw error;
  });
}

function partsOf(table: string): string[] {
  const parts = table.matchAll(/`((?:[^`]|``)*)`|[^.]+/g);
  return Array.from(parts, ([bare, inQuotes]) => inQuotes?.replaceAll('``', '`') ?? bare.trim());
}

const nameOf = (parts: string[]): Sql => raw(parts.map(quoted).join('.'));
