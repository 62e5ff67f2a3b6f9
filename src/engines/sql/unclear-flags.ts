import { flagWarnings } from '../../csv/conventions';
import { FLAG_NO, FLAG_YES } from '../../csv/numbers';
import { sql } from '../../expression/sql-template';
import { allRows, type Database } from './database';
import type { Scan } from './scan';

/** Adds a warning to each file of a scan whose flag column has text that is neither yes nor no. */
export async function warnOfUnclearFlags(database: Database, { flagText, rows, files }: Scan): Promise<void> {
  if (!flagText) return;
  const isClear = database.dialect.matches(flagText, String.raw`(?i)^\s*(?:${FLAG_NO}|${FLAG_YES})?\s*\z`);
  // For TLC's N and Y, the first condition is answered from each row group's dictionary, without reading any row.
  const statement = sql`
    SELECT CAST(file_index AS INTEGER), min(CASE WHEN NOT ${isClear} THEN ${flagText} END)
    FROM (${rows}) WHERE ${flagText} NOT IN ('N', 'Y') GROUP BY 1`;
  for (const [index, example] of await allRows<[number, string | null]>(database, statement))
    files[index].warnings.push(...flagWarnings(files[index].name, [example ?? undefined]));
}
