// The server's own zone is New York's, so a time that passes through it moves.
import { Field, Schema, Table, tableToIPC, Timestamp, TimeUnit } from 'apache-arrow';
import { join } from 'node:path';
import { allRows } from '../../src/read/sql/database';
import { SparkEngine } from '../../src/spark/spark-engine';
import { COLUMN } from '../../src/trips/columns';
import { raw } from '../../src/expression/sql-template';
import { formatTime } from '../../src/basics/calendar';
import { copyToParquet } from '../select/contract/data';
import { essenceOf, select } from '../select/contract/selections';
import { folderWith } from '../support/files';
import { askSpark, ENDPOINT, onCluster, withSpark } from './server';

const DATABASE = `zones_${process.pid}`;
const EVENING = '2018-06-01 18:00:00';
const TIMES = ['pickup_datetime', 'dropoff_datetime'];
const OTHERS = '7 AS pickup_location_id, 8 AS dropoff_location_id, 2 AS tip_amount';
const folder = folderWith({ 'text/trips.csv': `${EVENING},${EVENING},7,8,2\n` });

async function pickupsOf(path: string) {
  const { rides } = essenceOf(await select(new SparkEngine(ENDPOINT), [onCluster(path)]));
  return rides.map((ride) => formatTime(ride[COLUMN.pickup_datetime]));
}

beforeAll(() => askSpark(`CREATE DATABASE ${DATABASE} LOCATION '${folder}/warehouse'`));
afterAll(() => askSpark(`DROP DATABASE ${DATABASE} CASCADE`));

test('a view that was made in another zone shows its times as written', async () => {
  const times = TIMES.map((name) => `CAST('${EVENING}' AS TIMESTAMP) AS ${name}`);
  await withSpark(async (session) => {
    await session.configure({ 'spark.sql.session.timeZone': 'Asia/Tokyo' });
    await allRows(session, raw(`CREATE VIEW ${DATABASE}.made_in_tokyo AS SELECT ${times}, ${OTHERS}`));
  });
  expect(await pickupsOf(`table:${DATABASE}.made_in_tokyo`)).toEqual([EVENING]);
});

test('a table over CSV with a zone of its own shows its times as written', async () => {
  const columns = `${TIMES.map((name) => `${name} TIMESTAMP`)}, pickup_location_id INT, dropoff_location_id INT, tip_amount INT`;
  await askSpark(
    `CREATE TABLE ${DATABASE}.texts (${columns}) USING csv OPTIONS (timeZone 'America/Chicago') LOCATION '${folder}/text'`,
  );
  expect(await pickupsOf(`table:${DATABASE}.texts`)).toEqual([EVENING]);
});

test('instants labelled with a zone are converted, in files that only the cluster sees and in a table of them', async () => {
  const type = new Timestamp(TimeUnit.MICROSECOND, 'America/New_York');
  const schema = Buffer.from(tableToIPC(new Table(new Schema(TIMES.map((name) => new Field(name, type))))));
  await copyToParquet(
    join(folder, 'labelled', 'a b.parquet'),
    `SELECT ${TIMES.map((name) => `TIMESTAMPTZ '${EVENING}-04' AS ${name}`)}, ${OTHERS}`,
    `KV_METADATA {'ARROW:schema': '${schema.toString('base64')}'}`,
  );
  await askSpark(`CREATE TABLE ${DATABASE}.labelled USING parquet LOCATION '${folder}/labelled'`);
  expect(await pickupsOf(`file://${folder}/labelled`)).toEqual([EVENING]);
  expect(await pickupsOf(`table:${DATABASE}.labelled`)).toEqual([EVENING]);
});
