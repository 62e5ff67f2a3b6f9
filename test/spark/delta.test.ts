// Delta tables that Spark wrote, read from their folders by the log.
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { SparkEngine } from '../../src/spark/spark-engine';
import { allRows } from '../../src/read/sql/database';
import { raw } from '../../src/expression/sql-template';
import { writeParquet } from '../select/contract/data';
import { select } from '../select/contract/selections';
import { folderWith } from '../support/files';
import { failure, jobWith } from '../support/job';
import { manyTrips, trip } from '../support/trips';
import { ENDPOINT, onCluster, REMOTE, withSpark } from './server';

const folder = folderWith();
const plain = join(folder, 'plain.parquet');
const TRIPS = `parquet.\`${plain}\``;

async function selectionOf(trips: string, settings = {}) {
  const job = jobWith({ trips, ...settings });
  return { counts: await job.transform(), rides: [...job.preparedRides], warnings: job.warnings };
}

/** Runs statements in which TABLE_NAME stands for a new table, and returns its folder. */
async function tableAfter(name: string, ...statements: string[]) {
  const path = join(folder, name);
  await withSpark(async (session) => {
    for (const statement of statements)
      await allRows(session, raw(statement.replace('TABLE_NAME', `delta.\`${path}\``)));
  });
  return path;
}

beforeAll(() => writeParquet(plain, manyTrips(300)));

test.each([
  ['in parts', `'delta.checkpointPolicy' = 'classic'`, /checkpoint\.\d{10}\.\d{10}\.parquet/],
  ['with sidecars', `'delta.checkpointPolicy' = 'v2'`, /_sidecars/],
])('a checkpoint %s replaces the commits that were cleaned away', async (name, policy, checkpoint) => {
  const path = await tableAfter(
    name,
    'SET spark.databricks.delta.checkpoint.partSize = 3',
    `CREATE TABLE TABLE_NAME USING delta PARTITIONED BY (payment_type) TBLPROPERTIES (${policy}, 'delta.checkpointInterval' = 1)
     AS SELECT * FROM ${TRIPS} UNION ALL SELECT 9, ${Object.keys(trip()).slice(1).join()} FROM ${TRIPS}`,
    'DELETE FROM TABLE_NAME WHERE vendor_id = 9',
  );
  rmSync(join(path, '_delta_log', `${'0'.repeat(20)}.json`));
  expect(readdirSync(join(path, '_delta_log')).join()).toMatch(checkpoint);
  expect(await selectionOf(path)).toEqual(await selectionOf(plain));
});

test.each(['name', 'id'])(
  'columns that are mapped by %s may swap names, and be read on either engine',
  async (mode) => {
    const swapped: Record<string, string> = {
      tip_amount: 'tip_amount AS old_tip',
      total_amount: 'total_amount, 99.0D AS tip_amount',
    };
    const columns = Object.keys(trip()).map((name) => swapped[name] ?? name);
    const path = await tableAfter(
      mode,
      `CREATE TABLE TABLE_NAME USING delta PARTITIONED BY (payment_type) TBLPROPERTIES ('delta.columnMapping.mode' = '${mode}')
     AS SELECT ${columns.join()} FROM ${TRIPS}`,
      'ALTER TABLE TABLE_NAME DROP COLUMN tip_amount',
      'ALTER TABLE TABLE_NAME RENAME COLUMN old_tip TO tip_amount',
      'ALTER TABLE TABLE_NAME ADD COLUMN airport_fee DOUBLE',
    );
    const expected = await selectionOf(plain);
    expect(await selectionOf(path)).toEqual(expected);
    expect(await selectionOf(path, { engine: 'spark', sparkRemote: REMOTE })).toEqual(expected);
  },
);

test('a table with deletion vectors is refused', async () => {
  const path = await tableAfter(
    'deletion-vectors',
    `CREATE TABLE TABLE_NAME USING delta TBLPROPERTIES ('delta.enableDeletionVectors' = true) AS SELECT * FROM ${TRIPS}`,
  );
  await expect(selectionOf(path)).rejects.toMatchObject(failure(3, /deletion vectors.*--engine spark/));
});

test.each([
  ['Delta', '_delta_log/0.json'],
  ['Hudi', '.hoodie/hoodie.properties'],
  ['Iceberg', 'metadata/v1.metadata.json'],
])('a folder inside a %s table that only the cluster sees is refused', async (format, marker) => {
  const root = folderWith({ [marker]: '{}' });
  await writeParquet(join(root, 'data', '2018', 'a.parquet'), [trip()]);
  const selection = select(new SparkEngine(ENDPOINT), [onCluster(`file://${root}/data/2018`)]);
  await expect(selection).rejects.toMatchObject(failure(3, new RegExp(`${format} table.*table:NAME`)));
});

test('a flag that is neither yes nor no gets a warning', async () => {
  const path = await writeParquet(join(folder, 'flags.parquet'), [
    trip({ store_and_fwd_flag: 'f' }),
    trip({ store_and_fwd_flag: 'nein' }),
  ]);
  const { rides, warnings } = await selectionOf(path, { engine: 'spark', sparkRemote: REMOTE });
  expect(rides.map((ride) => ride.store_and_fwd_flag)).toEqual([0, 1]);
  expect(warnings).toContainEqual(expect.stringMatching(/neither yes nor no, such as "nein"/));
});
