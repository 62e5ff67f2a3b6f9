// The SQL that reads CSV on Spark. DuckDB stands in for the cluster here, so that these tests need no Java.
import fc from 'fast-check';
import { csvScan, describeTextFile, MAX_IRREGULAR_LINES, needsStreamEngine } from '../../../src/spark/csv-scan';
import { Connection } from '../../../src/read/duckdb/connection';
import { pathsOf } from '../../../src/read/duckdb/files';
import { selectFiles } from '../../../src/select/sql/select-files';
import { sql } from '../../../src/expression/sql-template';
import { fileWith } from '../../support/files';
import { csvOf, manyTrips, trip } from '../../support/trips';
import { csvContract, selectByStream } from '../contract/csv-suite';
import { layoutsContract } from '../contract/layouts-suite';
import { essenceOf, select } from '../contract/selections';

let connection: Connection;
beforeAll(async () => (connection = await Connection.open({ threads: 1 })));
afterAll(() => connection.close());

const linesOf = (files) => sql`
  SELECT text, file_index, 0 AS line FROM read_csv(
    ${pathsOf(files)}, columns = {'text': 'VARCHAR'}, delim = E'\\n', quote = '', escape = '', header = false,
    auto_detect = false, strict_mode = false, new_line = '\\n', compression = 'none', hive_partitioning = false
  )`;

const engine = {
  async select(sources, request, context) {
    const database = {
      dialect: connection.dialect,
      query: (statement) => connection.query(statement),
      signatureOf: (file) => file.layout,
      scan: (files) => csvScan(files, linesOf(files), connection.dialect),
      blame: (file, failure) => needsStreamEngine(file.name, failure.message),
    };
    const files = await Promise.all(sources.map((source) => describeTextFile(source, request)));
    return selectFiles(database, files, request, context);
  },
};

csvContract(engine);
layoutsContract(engine, ['CSV']);

test('whatever is done to a CSV file, the answer is the stream engine’s or a refusal', async () => {
  const text = csvOf(manyTrips(12).map((row) => ({ ...row, dropoff_datetime: '2018-01-01 18:00:00', note: 'x' })));
  const rowsStart = text.indexOf('\n') + 1;
  const insertion = fc.constantFrom(...',"\n\r \t.-e0#\\\0', '\r\n', '""', ',,', '\u2028', '');
  const edits = fc.array(fc.tuple(fc.integer({ min: rowsStart, max: text.length }), insertion, fc.nat(2)), {
    maxLength: 4,
  });
  let answered = 0;
  const property = fc.asyncProperty(edits, fc.constantFrom('\n', '\r\n'), async (changes, lineEnd) => {
    const edited = changes.reduce(
      (rest, [at, added, cut]) => rest.slice(0, at) + added + rest.slice(at + cut),
      text.replaceAll('\n', lineEnd),
    );
    const file = fileWith(edited);
    const selection = await select(engine, [file]).catch((error) => expect(error).toMatchObject({ exitCode: 3 }));
    if (!selection) return;
    answered++;
    expect(essenceOf(selection)).toEqual(essenceOf(await selectByStream([file])));
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
  expect(answered).toBeGreaterThan(30);
});

test('leaves a CSV file with very many odd rows to the stream engine', async () => {
  const file = fileWith(`${csvOf([trip()])}${'x\n'.repeat(MAX_IRREGULAR_LINES + 1)}`);
  await expect(select(engine, [file])).rejects.toThrow(/over 100,000 rows .* Use --engine stream/);
});

test('refuses a pipe, which it would have to read twice', async () => {
  const stdin = { name: 'stdin', kind: 'stream', path: '-', format: 'csv' } as const;
  await expect(select(engine, [stdin])).rejects.toThrow(/stdin .* Use --engine stream/);
});

test('refuses a file that is cut off', async () => {
  await expect(select(engine, [fileWith(csvOf(manyTrips(100)).slice(0, -30))])).rejects.toThrow(/cut off/);
});

test.each(['1,2018-03-27\n', '(100 rows)', 'Total,1234.50'])('the last line %j is no sign of a cut', async (last) => {
  expect(essenceOf(await select(engine, [fileWith(csvOf(manyTrips(100)) + last)])).rows).toBe(101);
});

const withTimes = (...times: (string | number)[]) =>
  times.map((time) => trip({ pickup_datetime: time, dropoff_datetime: time }));

test.each([
  ['words for the flag', ['f', 'No', 't', 'Yes', '', 'nein'].map((store_and_fwd_flag) => trip({ store_and_fwd_flag }))],
  ['a run of days', withTimes(...[1, 2, 3, 4].map((day) => `0${day}/03/2018 18:00`))],
  ['times since 1970', withTimes(...['', '.0', '999', '999999', '999999999'].map((digits) => `1527876000${digits}`))],
  ['serial dates', withTimes(43186.75, 43187.8125)],
])('%s give the rides and warnings of the stream engine', async (_, rows) => {
  const file = fileWith(csvOf(rows));
  const [bySql, byStream] = [await select(engine, [file]), await selectByStream([file])];
  expect([essenceOf(bySql), bySql.files[0].warnings]).toEqual([essenceOf(byStream), byStream.files[0].warnings]);
  expect(essenceOf(bySql).rides).not.toEqual([]);
});

test('neither a rejected row nor an error shows a column that is not a trip’s', async () => {
  const text = csvOf([trip(), trip({ pickup_datetime: 'soon' })].map((row) => ({ rider: 'Lovelace', ...row })));
  const { files } = await select(engine, [fileWith(`${text}Lovelace,1,2\n`)]);
  expect(files[0].unreadableRows.map((row) => row.text.includes('Lovelace'))).toEqual([false, false]);
  const error = await select(engine, [fileWith(text.replace('Lovelace', '"Lovelace\nAda"'))]).catch((thrown) => thrown);
  expect([/spans lines/.test(error.message), /Lovelace/.test(error.message)]).toEqual([true, false]);
});
