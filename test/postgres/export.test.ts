import { parse } from 'csv-parse/sync';
import { askDuckdb, CASES, exportSql, numbersOf, parquetOf, predictionsOf, TABLES } from '../export/cases';
import { startPostgres } from './server';

const TYPES = { DOUBLE: 'float8', FLOAT: 'real' };
let postgres: Awaited<ReturnType<typeof startPostgres>>;

/** Inside a block, so that the server stops before its folder is removed. */
describe('in PostgreSQL', () => {
  beforeAll(async () => {
    postgres = await startPostgres();
    for (const table of Object.keys(TABLES)) {
      const file = parquetOf(table);
      const columns = await askDuckdb(`COPY (FROM '${file}') TO '${file}.csv'; DESCRIBE FROM '${file}'`);
      const declared = columns.map(
        ({ column_name: name, column_type: type }) => `"${name}" ${TYPES[`${type}`] ?? type}`,
      );
      postgres.ask(`CREATE TABLE ${table} (${declared});\n\\copy ${table} FROM '${file}.csv' CSV HEADER\n`);
    }
  });
  afterAll(() => void postgres?.stop());

  test.each(CASES)('the SQL of %s equals predict on the table %s', async (model, table) => {
    const [query, expected] = [await exportSql(model, table, 'postgres'), await predictionsOf(model, table)];
    const csv = postgres.ask(`CREATE TEMPORARY VIEW scored AS ${query}; SELECT * FROM scored`);
    const rows: object[] = parse(csv, { columns: true, cast: (text) => text || null });
    expect(numbersOf(rows, expected.names)).toEqual(expected.rows);
  });
});
