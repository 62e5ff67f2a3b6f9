import { allRows } from '../../src/read/sql/database';
import { raw } from '../../src/expression/sql-template';
import { CASES, exportSql, parquetOf, predictionsOf } from '../export/cases';
import { oddValuesFor } from '../export/odd-values';
import { SPARK_VERSION, withSpark } from './server';

/** A stored model becomes SQL as a new one does. The older release gets every kind of table, and every operator. */
const cases = CASES.filter(([model]) =>
  SPARK_VERSION === '3.5' ? ['linear', 'tip-share'].includes(model) : !model.includes('/'),
);

const score = (query: string, table: string, names: string[]) =>
  withSpark(async (session) => {
    // A user's session need not be in UTC, and this zone skips one of the trips' times.
    await session.configure({ 'spark.sql.session.timeZone': 'America/New_York' });
    await allRows(session, raw(`CREATE TEMPORARY VIEW ${table} AS SELECT * FROM parquet.\`${parquetOf(table)}\``));
    return allRows(session, raw(`SELECT CAST(id AS INT) AS n, ${names} FROM (${query}) ORDER BY n`));
  });

test.each(cases)('the SQL of %s equals predict on the table %s', async (model, table) => {
  const [query, expected] = [await exportSql(model, table, 'spark'), await predictionsOf(model, table)];
  expect(await score(query, table, expected.names)).toEqual(expected.rows);
});

test("odd texts get predict's tip or NULL", async () => {
  const [expected, query] = [await oddValuesFor('linear'), await exportSql('linear', 'odd_values', 'spark')];
  expect(await score(query, 'odd_values', expected.names)).toEqual(expected.rows);
});
