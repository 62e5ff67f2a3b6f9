import { parse } from 'csv-parse/sync';
import { askDuckdb, CASES, exportSql, numbersOf, parquetOf, predictionsOf, TABLES } from '../export/cases';
import { oddValuesFor } from '../export/odd-values';
import { startPostgres } from './server';

const TYPES = { DOUBLE: 'float8', FLOAT: 'real' };
let postgres: Awaited<ReturnType<typeof startPostgres>>;

async function load(table: string) {
  const file = parquetOf(table);
  const columns = await askDuckdb(`COPY (FROM '${file}') TO '${file}.csv'; DESCRIBE FROM '${file}'`);
  const declared = columns.map(({ column_name: name, column_type: type }) => `"${name}" ${TYPES[`${type}`] ?? type}`);
  postgres.ask(`CREATE TABLE ${table} (${declared});\n\\copy ${table} FROM '${file}.csv' CSV HEADER\n`);
}

/** Runs the query after some statements, and undoes those. The tips are printed in full, whatever they set. */
function score(query: string, names: string[], first = '') {
  const csv = postgres.ask(`BEGIN; ${first}; CREATE TEMPORARY VIEW scored AS ${query};
    CREATE TEMPORARY TABLE kept AS SELECT * FROM scored; RESET extra_float_digits; SELECT * FROM kept; ROLLBACK`);
  return numbersOf(parse(csv, { columns: true, cast: (text) => text || null }), names);
}

/** Inside a block, so that the server stops before its folder is removed. */
describe('in PostgreSQL', () => {
  beforeAll(async () => {
    postgres = await startPostgres();
    for (const table of Object.keys(TABLES)) await load(table);
  });
  afterAll(() => void postgres?.stop());

  test.each(CASES)('the SQL of %s equals predict on the table %s', async (model, table) => {
    const [query, expected] = [await exportSql(model, table, 'postgres'), await predictionsOf(model, table)];
    expect(score(query, expected.names)).toEqual(expected.rows);
  });

  test("odd texts get predict's tip or NULL", async () => {
    const expected = await oddValuesFor('linear');
    await load('odd_values');
    expect(score(await exportSql('linear', 'odd_values', 'postgres'), expected.names)).toEqual(expected.rows);
  });

  test.each([
    [
      'tlc',
      `CREATE DOMAIN fee AS money; ALTER TABLE tlc ALTER fare_amount TYPE money USING fare_amount::numeric,
      ALTER congestion_surcharge TYPE fee USING congestion_surcharge::numeric, ALTER tolls_amount TYPE numeric,
      ALTER trip_distance TYPE real, ALTER tpep_dropoff_datetime TYPE text`,
    ],
    ['own_names', "SET DateStyle = 'SQL, DMY'"],
    ['odd_types', "SET DateStyle = 'German'; SET TimeZone = 'America/New_York'"],
    ['own_names', "SET TimeZone = 'UTC'; ALTER TABLE own_names ALTER pickup_datetime TYPE timestamptz"],
    ['odd_types', 'SET extra_float_digits = 0'],
  ])('the tips of %s stay the same after %s', async (table, first) => {
    const [query, expected] = [await exportSql('linear', table, 'postgres'), await predictionsOf('linear', table)];
    expect(score(query, expected.names, first)).toEqual(expected.rows);
  });

  test.each([
    'ALTER TABLE own_names ALTER pickup_datetime TYPE timestamptz',
    'ALTER TABLE own_names RENAME airport_fee TO "Airport_fee"',
    'UPDATE own_names SET fare_amount = 1e99, trip_distance = 1e-99',
    "UPDATE own_names SET pickup_datetime = 'infinity'",
    'UPDATE own_names SET fare_amount = 1.7976931348623157e308, extra = 1e308; SET extra_float_digits = 0',
    'UPDATE own_names SET airport_fee = 1.75; SET extra_float_digits = -14',
  ])('every row gets NULL after %s', async (first) => {
    const rows = score(await exportSql('linear', 'own_names', 'postgres'), ['prediction'], first);
    expect(rows.map(([, tip]) => tip)).toEqual(Array(250).fill(NaN));
  });
});
