// Delta logs that are written by hand, for the cases that a real writer is hard to bring to.
// test/python/delta.test.ts and test/spark/delta.test.ts read tables that delta-rs and Spark wrote.
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeParquet } from '../select/contract/data';
import { folderWith, readJson } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips, trip } from '../support/trips';

const commit = (version: number, ending = 'json') => `_delta_log/${String(version).padStart(20, '0')}.${ending}`;
const lines = (...actions: object[]) => actions.map((action) => JSON.stringify(action)).join('\n');
const protocol = (...readerFeatures: string[]) => ({ protocol: { minReaderVersion: 3, readerFeatures } });
const metaData = {
  metaData: {
    schemaString: JSON.stringify({ fields: Object.keys(trip()).map((name) => ({ name })) }),
    partitionColumns: ['payment_type'],
  },
};
const add = (path: string, payment_type: string | null, more = {}) => ({
  add: { path, partitionValues: { payment_type }, ...more },
});
const [CARD, OLD_CARD, CASH] = ['payment_type=1/a b.parquet', 'payment_type=1/old.parquet', 'payment_type=2/a.parquet'];
const LOG = {
  [commit(0)]: lines(protocol('timestampNtz'), metaData, add(OLD_CARD, '1'), add(CASH, '2')),
  [commit(1)]: lines(add(encodeURI(CARD), '1'), { remove: { path: OLD_CARD } }),
};

let files: Record<string, Buffer>;

beforeAll(async () => {
  const parquetOf = async (rows: number) =>
    readFileSync(await writeParquet(join(folderWith(), 'a.parquet'), manyTrips(rows), { payment_type: null }));
  files = { [CARD]: await parquetOf(200), [OLD_CARD]: await parquetOf(400), [CASH]: await parquetOf(100) };
});

const tableWith = (others: Record<string, string> = LOG) => folderWith({ ...files, ...others });
const rowsIn = async (trips: string | string[], settings = {}) =>
  (await jobWith({ trips, ...settings }).transform()).read;

test.each([
  ['', 300],
  ['payment_type=1', 200],
  ['*/*.parquet', 300],
  ['**', 300],
  ['payment_type=*', 300],
])('"%s" in a Delta table gives only its current rows', async (inside, rows) => {
  expect(await rowsIn(join(tableWith(), inside))).toBe(rows);
});

test('files that the shell or a link picked out of a table are checked against its log', async () => {
  const [root, link] = [tableWith(), join(folderWith(), 'link')];
  const job = jobWith({ trips: [CARD, OLD_CARD, '_delta_log'].map((name) => join(root, name)) });
  expect((await job.transform()).read).toBe(200);
  expect(job.warnings).toContainEqual(expect.stringMatching(/old.parquet holds no rows of version 1/));
  await expect(rowsIn(join(root, OLD_CARD))).rejects.toMatchObject(failure(3, /holds no rows of version 1/));
  symlinkSync(join(root, 'payment_type=1'), link);
  expect(await rowsIn(link)).toBe(200);
});

test('run.json records the version', async () => {
  const { runDir } = await jobWith({ trips: tableWith() }).run();
  expect(readJson(runDir, 'run.json').inputs.trips).toMatchObject(Array(2).fill({ deltaTable: { version: 1 } }));
});

test("the log's partition values count, not the folder's, and the cache notices when they change", async () => {
  const [root, cacheDir] = [tableWith(), folderWith()];
  const paymentsIn = async (folder: string) => {
    const job = jobWith({ trips: join(root, folder), cacheDir });
    await job.transform();
    return new Set([...job.preparedRides].map((ride) => ride.payment_type));
  };
  expect(await paymentsIn('')).toEqual(new Set([1, 2]));
  writeFileSync(join(root, commit(2)), lines(add(CASH, '1'), { remove: { path: CASH } }));
  expect(await paymentsIn('')).toEqual(new Set([1]));
  expect(await rowsIn(join(root, 'payment_type=1'))).toBe(300);
});

test('a checkpoint stands in for the commits before it, unless it lacks a part', async () => {
  const root = tableWith({
    [commit(7, 'checkpoint.3a0d65cd-4056-49b8-937b-95f9e3ee90e5.json')]: lines(
      protocol('v2Checkpoint'),
      metaData,
      add(CASH, '2'),
    ),
    [commit(8)]: lines(add(`file://${encodeURI(join(folderWith(files), CARD))}`, '1')),
    [commit(8, 'checkpoint.0000000001.0000000002.parquet')]: 'never finished',
  });
  expect(await rowsIn(root)).toBe(300);
});

test.each([
  ['deletion vectors', { [commit(2)]: lines(protocol('deletionVectors')) }, /uses deletion vectors.*--engine spark/],
  [
    'an undeclared deletion vector',
    { [commit(2)]: lines(add(CASH, '2', { deletionVector: { storageType: 'u' } })) },
    /deletion vectors/,
  ],
  ['an unknown feature', { [commit(2)]: lines(protocol('catalogManaged')) }, /uses catalogManaged/],
  ['a later protocol', { [commit(2)]: lines({ protocol: { minReaderVersion: 4 } }) }, /reader version 4/],
  ['a missing file', { [commit(2)]: lines(add('payment_type=2/gone.parquet', '2')) }, /gone.parquet, which is missing/],
  ['a missing commit', { [commit(3)]: lines(metaData) }, /lacks .*0002.json/],
  ['a cut-off commit', { [commit(2)]: '{"remove": {"pa' }, /0002.json has invalid JSON/],
  ['a damaged checkpoint', { [commit(1, 'checkpoint.parquet')]: 'PAR1' }, /checkpoint.parquet cannot be read/],
  [
    'a log that ends before its last checkpoint',
    { '_delta_log/_last_checkpoint': '{"version":10}' },
    /ends at version 1.*version 10/,
  ],
])('a Delta table with %s is refused', async (_, log, message) => {
  const root = tableWith({ ...LOG, ...log });
  for (const trips of [root, join(root, '*/*.parquet')])
    await expect(rowsIn(trips)).rejects.toMatchObject(failure(3, message));
});

test.each([
  ['Iceberg', 'metadata/00002-91a0b71c.metadata.json'],
  ['Iceberg', 'metadata/v3.gz.metadata.json'],
  ['Hudi', '.hoodie/hoodie.properties'],
])('%s is refused from any folder, file or glob inside the table (%s)', async (format, marker) => {
  const root = folderWith({ [marker]: '{}', 'data/2018/03/a.parquet': files[CARD] });
  for (const inside of ['', 'data/2018', 'data/2018/03/a.parquet', '**/*.parquet'])
    await expect(rowsIn(join(root, inside))).rejects.toMatchObject(
      failure(3, new RegExp(`${format} table.*--engine spark`)),
    );
});

test('a folder named metadata does not make a table', async () => {
  const root = folderWith({ 'metadata/trips.metadata.json': '{}', 'data/a.csv': csvOf(manyTrips(10)) });
  expect(await rowsIn(join(root, 'data'))).toBe(10);
});
