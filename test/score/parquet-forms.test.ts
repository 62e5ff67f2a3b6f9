import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as arrow from 'apache-arrow';
import { parse } from 'csv-parse/sync';
import { loadModel } from '../../src';
import { ARROW_SCHEMA } from '../../src/score/parquet/arrow-schema';
import { CHUNK, FILE, MAGIC, metadataIn, readFooter, ROW_GROUP } from '../../src/score/parquet/footer';
import { encodeStruct, I32, integer, type Struct, struct, structsIn } from '../../src/score/parquet/thrift';
import { copyToParquet, writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { fileWith, folderWith } from '../support/files';
import { failure, jobWith, selectFrom } from '../support/job';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';
import { numbersIn, query } from './support';

const TRIPS = manyTrips(500);
const cwd = folderWith({ 'trips.csv': csvOf(TRIPS) });
const at = (name: string) => join(cwd, name);
const predict = (...args: string[]) => runCommand(['predict', '--trips', ...args], { cwd });
const rowsIn = (csv: string) => parse<Record<string, string>>(csv, { columns: true });
const footerOf = (path: string) => readFooter({ name: path, path, kind: 'file', format: 'parquet' });

/** For the forms that DuckDB does not write. */
function editFooter(path: string, edit: (footer: Struct) => void) {
  const [bytes, footer] = [readFileSync(path), footerOf(path)];
  edit(footer);
  const edited = encodeStruct(footer);
  const rows = bytes.subarray(0, -8 - bytes.readUint32LE(bytes.length - 8));
  writeFileSync(path, Buffer.concat([rows, edited, Buffer.from(Uint32Array.of(edited.length).buffer), MAGIC]));
}

async function select(...trips: string[]) {
  const job = jobWith({ trips, allRides: true });
  return { counts: await job.transform(), rides: [...job.preparedRides] };
}

beforeAll(() => runCommand(['--trips', 'trips.csv'], { cwd }));

describe('decimals of over 38 digits', () => {
  const PRECISION = 8;
  const LOGICAL_TYPE = 10;
  async function writeWide(name: string, rows: Row[], storage: Record<string, string>) {
    editFooter(await writeParquet(at(name), rows, storage), (footer) => {
      for (const element of structsIn(footer[FILE.schema]).filter((each) => each[PRECISION])) {
        element[PRECISION] = integer(I32, 76);
        delete element[LOGICAL_TYPE];
      }
    });
    return at(name);
  }

  test('give the rides and the output of the numbers as they were written', async () => {
    const amounts = ['trip_distance', 'fare_amount', 'tip_amount', 'total_amount', 'pickup_location_id'];
    const wide = await writeWide(
      'wide.parquet',
      TRIPS,
      Object.fromEntries(amounts.map((name) => [name, 'DECIMAL(38, 33)'])),
    );
    const asDecoded = numbersIn(await query(`FROM '${wide}'`), 'total_amount');
    expect(asDecoded).not.toEqual(numbersIn(TRIPS, 'total_amount'));

    const { rides } = await select(at('trips.csv'));
    expect((await select(wide)).rides).toEqual(rides);
    expect((await select(wide, at('trips.csv'))).rides).toEqual(rides);
    const { stdout, stderr } = await predict(wide);
    expect(numbersIn(rowsIn(stdout), 'total_amount')).toEqual(numbersIn(TRIPS, 'total_amount'));
    expect(stderr).not.toMatch(/15 digits/);
  });

  test('get a warning where the output loses digits of an id', async () => {
    const wide = await writeWide('ids.parquet', [trip({ id: '12345678901234567891' })], { id: 'DECIMAL(38, 2)' });
    const warning = /only the first 15 digits of "id"/;
    expect((await predict(wide)).stderr).toMatch(warning);
    expect((await predict(wide, 'trips.csv', '--out', 'ids-merged.parquet')).stderr).toMatch(warning);
    expect((await predict(wide, '--out', 'ids-copied.parquet')).stderr).not.toMatch(warning);
  });
});

describe("Arrow's schema of joined files", () => {
  async function writeWithNote(name: string, type: arrow.DataType, metadata?: Map<string, string>) {
    const plain = await writeParquet(at(name), [trip({ note: name })], { note: 'VARCHAR' });
    const fields = Object.keys((await query(`FROM '${plain}'`))[0]).map((column) =>
      column === 'note' ? new arrow.Field(column, type, true, metadata) : new arrow.Field(column, new arrow.Float64()),
    );
    const stream = Buffer.from(arrow.tableToIPC(new arrow.Table(new arrow.Schema(fields))));
    const schema = stream.subarray(0, 8 + stream.readInt32LE(4)).toString('base64');
    return copyToParquet(at(`arrow-${name}`), `FROM '${plain}'`, `KV_METADATA {'${ARROW_SCHEMA}': '${schema}'}`);
  }
  const categories = (index: arrow.Int8 | arrow.Int16) => new arrow.Dictionary(new arrow.Utf8(), index);
  async function schemaFrom(...files: string[]) {
    const out = join(folderWith(), 'scored.parquet');
    expect((await predict(...files, '--out', out)).code).toBe(0);
    return Buffer.from(metadataIn(footerOf(out), ARROW_SCHEMA), 'base64');
  }
  const noteTypeIn = (schema: Buffer) =>
    String(
      arrow.RecordBatchReader.from(schema)
        .open()
        .schema.fields.find(({ name }) => name === 'note')?.type,
    );

  test('has room for the categories of them all', async () => {
    const few = await writeWithNote('few.parquet', categories(new arrow.Int8()));
    const many = await writeWithNote('many.parquet', categories(new arrow.Int16()));
    expect(noteTypeIn(await schemaFrom(few, many))).toBe('Dictionary<Int32, Utf8>');
    expect(noteTypeIn(await schemaFrom(few))).toBe('Dictionary<Int8, Utf8>');
  });

  test('is left out if they list different members of an enum', async () => {
    const write = (name: string) => writeWithNote(name, categories(new arrow.Int8()), new Map([['members', name]]));
    expect(await schemaFrom(await write('a.parquet'), await write('b.parquet'))).toHaveLength(0);
  });
});

test('an encrypted column is refused only where rows are written', async () => {
  const path = await writeParquet(at('locked.parquet'), TRIPS, { driver: `'x' AS driver` });
  editFooter(path, (footer) => {
    const chunks = structsIn(structsIn(footer[FILE.rowGroups])[0][ROW_GROUP.chunks]);
    chunks[chunks.length - 1][CHUNK.encryption] = struct({ 1: struct({}) });
  });
  for (const out of ['locked-out.parquet', 'locked-out.csv']) {
    const { code, stderr } = await predict(path, '--out', out);
    expect([code, stderr]).toEqual([3, expect.stringMatching(/locked.parquet: the column "driver" is encrypted/)]);
    expect(existsSync(at(out))).toBe(false);
  }
  expect((await runCommand(['evaluate', '--trips', path], { cwd })).code).toBe(0);
});

describe('a surcharge is 0 if it is empty, and missing if it cannot be read', () => {
  const rowsWith = (values: string[]) =>
    values.map((congestion_surcharge, index) => trip({ vendor_id: 2, trip_distance: 1 + index, congestion_surcharge }));
  const EMPTY = ['', 'NA', 'null', 'NaN', '\\N', ' - '];
  const UNREADABLE = ['2.5O', 'x', '#REF!', 'inf'];

  test.each([
    ['CSV', EMPTY, UNREADABLE],
    ['VARCHAR', EMPTY, UNREADABLE],
    ['DOUBLE', ['', 'NaN', '0'], ['inf', '-inf']],
    ['FLOAT', ['', 'NaN', '0'], ['inf']],
    ['BOOLEAN', [''], ['true']],
  ])('in %s', async (type, empty, unreadable) => {
    const rows = rowsWith([...empty, ...unreadable]);
    const path =
      type === 'CSV'
        ? fileWith(csvOf(rows))
        : await writeParquet(at(`${type}.parquet`), rows, { congestion_surcharge: type });
    const { counts, rides } = await select(path);
    expect(counts).toMatchObject({ incomplete: unreadable.length, kept: empty.length });
    expect(rides.map((ride) => ride.congestion_surcharge)).toEqual(empty.map(() => 0));

    const { stdout, stderr } = await predict(path);
    expect(rowsIn(stdout).map(({ prediction }) => prediction !== '')).toEqual(rows.map((_, row) => row < empty.length));
    expect(stderr).toMatch(new RegExp(`${unreadable.length} rows? with congestion_surcharge empty or unreadable`));
  });

  test('in memory', () => {
    const model = loadModel(at('output/current'));
    const tipWith = (airport_fee: string | number | null | undefined) =>
      model.predict({ ...trip({ vendor_id: 2 }), airport_fee });
    expect(tipWith(0)).toEqual(expect.any(Number));
    for (const value of [...EMPTY, null, undefined, NaN]) expect(tipWith(value)).toBe(tipWith(0));
    for (const value of [...UNREADABLE, Infinity]) expect(tipWith(value)).toBeNull();
  });
});

describe('columns with no names are refused as such', () => {
  const refusal = failure(3, /its columns have no names.*--column NAME=HEADER/);
  const renamed = (prefix: string) =>
    Object.fromEntries(Object.values(trip()).map((value, index) => [prefix + index, value]));

  test('in Parquet', async () => {
    const path = await copyToParquet(at('unnamed.parquet'), `FROM '${fileWith(csvOf([renamed('_COL_')]))}'`);
    await expect(select(path)).rejects.toMatchObject(refusal);
  });

  test.each(['_c', 'V', 'string_field_', ''])('in CSV, with the prefix "%s"', async (prefix) => {
    await expect(selectFrom(csvOf([renamed(prefix)]))).rejects.toMatchObject(refusal);
  });
});
