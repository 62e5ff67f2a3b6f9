import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Connection } from '../../../src/read/duckdb/connection';
import { DuckDbEngine } from '../../../src/select/sql/duckdb-engine';
import { allRows, QueryFailure } from '../../../src/read/sql/database';
import { sql } from '../../../src/expression/sql-template';
import { sourceAt } from '../../../src/sources/local-sources';
import { runCommand } from '../../support/command';
import { folderWith } from '../../support/files';
import { jobWith } from '../../support/job';
import { csvOf, manyTrips, trip } from '../../support/trips';
import { copyToParquet, writeParquet } from '../contract/data';
import { essenceOf, expectedOf, NEVER, REQUEST, select } from '../contract/selections';

const engine = new DuckDbEngine();

test('CSV goes to the stream engine, also from a pipe, and the log says so', async () => {
  const flags = ['--trips', '-', '--engine', 'duckdb', '--json'];
  const { stdout, stderr } = await runCommand(flags, { cwd: folderWith(), input: csvOf(manyTrips(2000)) });
  expect(stderr).toMatch(/Reading CSV with the stream engine[^]*Selecting rides with the stream engine/);
  expect(JSON.parse(stdout).counts.read).toBe(2000);
});

test.each([
  [1, 0],
  [2, 0],
  [5, 1],
])('with each row stored %i times, the slower query is announced %i times', async (copies, notices) => {
  const rows = manyTrips(2000);
  const file = await writeParquet(join(folderWith(), 'trips.parquet'), Array(copies).fill(rows).flat());
  const context = { signal: NEVER, onBytes() {}, onNotice: jest.fn() };
  const { rides } = essenceOf(await engine.select([sourceAt(file)], REQUEST, context));
  expect(rides).toEqual((await expectedOf(rows)).rides);
  expect(context.onNotice).toHaveBeenCalledTimes(notices);
});

test('files that are read in several scans give what they give in one', async () => {
  const rows = manyTrips(900);
  const files = await Promise.all(
    [0, 1, 2].map((part) => writeParquet(join(folderWith(), 'a.parquet'), rows.slice(300 * part, 300 * part + 300))),
  );
  const context = { signal: NEVER, onBytes: jest.fn() };
  const sources = files.map((file) => ({ ...sourceAt(file), bytes: 2 ** 40 }));
  expect(essenceOf(await engine.select(sources, REQUEST, context))).toEqual(await expectedOf(rows));
  expect(context.onBytes).toHaveBeenCalledTimes(3);
});

test('stops at --max-kept-rides', async () => {
  const file = await writeParquet(join(folderWith(), 'trips.parquet'), manyTrips(500));
  await expect(jobWith({ trips: file, maxKeptRides: 10 }).transform()).rejects.toThrow(/More than 10 rides/);
});

describe('with more candidates than fit the memory limit', () => {
  const cwd = folderWith();
  const run = async (limit: string) => {
    const TMPDIR = folderWith();
    const flags = ['--trips', 'many.parquet', '--json', '--threads', '1', '--memory-limit', limit];
    flags.push('--allow', 'implausible,billMismatch,timeZone,poorModel');
    return { ...(await runCommand(flags, { cwd, env: { TMPDIR } })), leftBehind: readdirSync(TMPDIR) };
  };

  // A day's rides all tie on their pickup time, so all 180 MB of their values have to be sorted.
  beforeAll(() => {
    const numbers = Object.keys(trip()).filter((name) => !/datetime|location/.test(name));
    const columns = [
      `TIMESTAMP '2018-01-01' + to_days(CAST(range // 86400 AS INTEGER)) AS pickup_datetime, TIMESTAMP '2018-01-01 18:00:00' AS dropoff_datetime`,
      '2 + range % 50 AS pickup_location_id, 7 AS dropoff_location_id',
      ...numbers.map((name, index) => `CAST(range % ${index + 71} AS DOUBLE) AS ${name}`),
    ];
    return copyToParquet(join(cwd, 'many.parquet'), `SELECT ${columns.join()} FROM range(${14 * 86_400})`);
  });

  test('spills, and leaves nothing behind', async () => {
    const { stdout, ...rest } = await run('100MB');
    expect(rest).toMatchObject({ code: 0, leftBehind: [] });
    expect(JSON.parse(stdout).counts).toMatchObject({ read: 14 * 86_400, kept: 14 * 50 * 3 });
  });

  test('names the flag when the limit is too low to work at all', async () => {
    expect(await run('1MB')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--memory-limit'),
      leftBehind: [],
    });
  });
});

test('a fault in our own code is not blamed on the file', async () => {
  const file = await writeParquet(join(folderWith(), 'trips.parquet'), [trip()]);
  const { DuckDBDataChunk } = requireOutsideSandbox('@duckdb/node-api');
  const planted = jest.spyOn(DuckDBDataChunk.prototype, 'getColumnVector').mockImplementation(() => {
    throw new TypeError('planted');
  });
  await expect(select(engine, [file]).finally(() => planted.mockRestore())).rejects.toThrow(TypeError);
});

describe('a connection', () => {
  test('interrupts its query when the signal is aborted', async () => {
    const controller = new AbortController();
    const connection = await Connection.open({}, controller.signal);
    const endless = allRows(connection, sql`SELECT sum(range) FROM range(10000000000000)`);
    controller.abort(new Error('enough'));
    await expect(endless.finally(() => connection.close())).rejects.toThrow('enough');
  });

  test('fails when a result breaks off after its first rows', async () => {
    const connection = await Connection.open({ inOrder: true });
    const broken = allRows(connection, sql`SELECT if(range < 500000, range, error('no')) FROM range(600000)`);
    await expect(broken.finally(() => connection.close())).rejects.toThrow(QueryFailure);
  });
});
