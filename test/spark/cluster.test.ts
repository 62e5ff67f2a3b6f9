// What only a cluster has: its own paths, a catalog, Delta, and queries that outlive a client.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { LOG_FILE } from '../../scripts/lib/spark-server';
import { DuckDbEngine } from '../../src/select/sql/duckdb-engine';
import { SparkEngine } from '../../src/spark/spark-engine';
import { allRows } from '../../src/read/sql/database';
import { raw } from '../../src/expression/sql-template';
import { awkwardTrips, writeParquet } from '../select/contract/data';
import { essenceOf, expectedOf, select } from '../select/contract/selections';
import { runCommand, startCommand, until } from '../support/command';
import { folderWith, readText } from '../support/files';
import { csvOf, trip } from '../support/trips';
import { askSpark, ENDPOINT, ON_SPARK, onCluster, REMOTE, SPARK_VERSION, withSpark } from './server';

const engine = new SparkEngine(ENDPOINT);
const rows = awkwardTrips();
const cwd = folderWith({ 'lake/b.csv': csvOf(rows.slice(2000)), 'lake/_SUCCESS': '' });
const DATABASE = `test_${process.pid}`;
const WAREHOUSE = join(cwd, 'warehouse');
const OTHER_COLUMNS = Object.keys(trip())
  .filter((name) => name !== 'pickup_datetime')
  .join();

const parquetFilesIn = (folder: string) =>
  readdirSync(folder).flatMap((name) => (name.endsWith('.parquet') ? join(folder, name) : []));

beforeAll(async () => {
  await writeParquet(join(cwd, 'lake', 'month=1', 'a.parquet'), rows.slice(0, 2000));
  await writeParquet(join(cwd, 'all.parquet'), rows);
  await askSpark(`CREATE DATABASE ${DATABASE} LOCATION '${WAREHOUSE}'`);
});

afterAll(() => askSpark(`DROP DATABASE ${DATABASE} CASCADE`));

test('reads a folder by a path that only the cluster resolves', async () => {
  const selection = await select(engine, [onCluster(`file://${cwd}/lake`)]);
  expect(essenceOf(selection)).toEqual(await expectedOf(rows));
  expect(selection.files.map(({ name }) => name)).toEqual([
    `file:${cwd}/lake/b.csv`,
    `file:${cwd}/lake/month=1/a.parquet`,
  ]);
});

test.each([`file://${cwd}/nothing`, 'table:nothing', 'table:a; DROP TABLE b'])(
  'names %s, which is not there',
  async (path) => {
    await expect(select(engine, [onCluster(path)])).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringContaining(`Spark cannot read ${path}`),
    });
  },
);

test('reads a catalog table, whose INT96 files DuckDB reads alike', async () => {
  const folder = join(cwd, 'int96');
  const retyped = 'CAST(pickup_datetime AS TIMESTAMP) AS tpep_pickup_datetime, ' + OTHER_COLUMNS;
  await withSpark(async (session) => {
    await session.configure({ 'spark.sql.parquet.outputTimestampType': 'INT96' });
    const contents = `SELECT ${retyped} FROM parquet.\`${cwd}/all.parquet\``;
    await allRows(session, raw(`CREATE TABLE ${DATABASE}.trips USING parquet LOCATION '${folder}' AS ${contents}`));
  });
  const expected = await expectedOf(rows);
  expect(essenceOf(await select(engine, [onCluster(`table:${DATABASE}.trips`)]))).toEqual(expected);
  expect(essenceOf(await select(new DuckDbEngine(), parquetFilesIn(folder)))).toEqual(expected);
});

// Spark 3.5 cannot write that type.
(SPARK_VERSION === '3.5' ? test.skip : test)('both engines read a file whose times have the null type', async () => {
  const folder = join(cwd, 'nulls');
  const columns = 'NULL AS pickup_datetime, ' + OTHER_COLUMNS;
  await askSpark(
    `INSERT OVERWRITE DIRECTORY '${folder}' USING parquet SELECT ${columns} FROM parquet.\`${cwd}/all.parquet\` LIMIT 2`,
  );
  for (const reader of [engine, new DuckDbEngine()]) {
    const { unreadable } = essenceOf(await select(reader, parquetFilesIn(folder)));
    expect(unreadable).toEqual({ 'pickup_datetime is not a time': 2 });
  }
});

describe('--rides-table', () => {
  const table = `${DATABASE}.rides`;
  const run = (...flags: string[]) =>
    runCommand(['--trips', 'all.parquet', '--json', '--spark-remote', REMOTE, ...flags], { cwd });
  const runs: { runId: string; counts: { kept: number } }[] = [];

  beforeAll(async () => {
    for (const rides of ['1', '99']) {
      runs.push(JSON.parse((await run('--rides-table', table, '--n-first-daily-rides-to-keep', rides)).stdout));
    }
  }, 300_000);

  test('gets one version a run, tagged with the run id', async () => {
    const history = await askSpark(`DESCRIBE HISTORY ${table}`);
    expect(history.toReversed()).toEqual(runs.map(({ runId }, version) => expect.arrayContaining([version, runId])));
  });

  test('holds the last run’s rides, with clock times as written and gaps as NULL', async () => {
    const atSkippedTime = `count_if(CAST(pickup_datetime AS STRING) = '2018-03-11 02:30:00')`;
    const summary = `SELECT run_id, count(*), ${atSkippedTime}, count(vendor_id) < count(*) FROM ${table} GROUP BY 1`;
    expect(await askSpark(summary)).toEqual([[runs[1].runId, runs[1].counts.kept, 1, true]]);
  });

  test('cannot be read back as files, which hold replaced rows too', async () => {
    await expect(select(engine, [onCluster(`file://${WAREHOUSE}/rid*`)])).rejects.toThrow(/is a Delta table/);
  });

  test.each([
    [`${DATABASE}.other`, 'is not a table of rides'],
    ['nowhere.rides', 'run CREATE SCHEMA first'],
  ])('refuses %s before it reads a trip', async (name, message) => {
    await askSpark(`CREATE TABLE IF NOT EXISTS ${DATABASE}.other (id INT) USING parquet`);
    const result = await run('--rides-table', name, '--trips', 'missing.parquet');
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  });
});

test('Ctrl-C cancels the query on the cluster', async () => {
  // With no zone to look up, the first task is the endless one.
  const columns = Object.entries(trip()).map(([name, value]) =>
    name.endsWith('datetime')
      ? `to_timestamp_ntz(timestamp_seconds(id)) AS ${name}`
      : `${JSON.stringify(value)} AS ${name}`,
  );
  await askSpark(`CREATE VIEW ${DATABASE}.endless AS SELECT ${columns.join()} FROM range(0, 200000000000, 1, 2)`);
  const earlier = readText(LOG_FILE).length;
  const logged = (pattern: RegExp) => until(() => pattern.test(readText(LOG_FILE).slice(earlier)));
  const { child, done } = startCommand([...ON_SPARK, '--trips', `table:${DATABASE}.endless`], { cwd });
  await logged(/Starting task/);
  child.kill('SIGINT');
  expect(await done).toMatchObject({ code: 130 });
  await logged(/TaskKilled/);
  // The query held every core, so this runs only because it has ended.
  expect(await askSpark('SELECT count(*) FROM range(10)')).toEqual([[10]]);
});
