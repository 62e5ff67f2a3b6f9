import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { folderWith } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips } from '../support/trips';

const rows = manyTrips(900);
const csv = csvOf(rows);

async function read(files: Record<string, string | Buffer>, settings = {}) {
  const job = jobWith({ trips: folderWith(files), ...settings });
  return { read: (await job.transform()).read, warnings: job.warnings };
}

test.each([
  ['t.csv.gz', gzipSync(csv)],
  ['t.zip', Buffer.from(zipSync({ 'other.csv': Buffer.from(csv) }))],
  ['archive.zip', Buffer.from(zipSync({ 't.csv': Buffer.from(csv) }))],
])('%s beside its unpacked copy is not read again', async (name, content) => {
  expect(await read({ 't.csv': csv, [name]: content })).toEqual({ read: 900, warnings: [] });
});

test('a packed file of the same name with other rows is read', async () => {
  expect((await read({ 't.csv': csv, 't.csv.gz': gzipSync(csvOf(manyTrips(50, { seed: 9 }))) })).read).toBe(950);
});

test('one name in two formats gets a warning', async () => {
  const job = jobWith({ trips: folderWith({ 't.csv': csv }) });
  await writeParquet(join(job.settings.trips![0], 't.parquet'), rows, {});
  await job.transform();
  expect(job.warnings).toEqual([expect.stringMatching(/Both .*t.csv and .*t.parquet are read/)]);
});

test.each(['scored.csv', 'scored.parquet'])(
  'predict skips its own %s in an input folder, unless it is named',
  async (out) => {
    const cwd = folderWith({ 'in/t.csv': csv });
    await writeParquet(join(cwd, 't.parquet'), rows, {});
    const run = (...args: string[]) => runCommand(args, { cwd });
    await run('--trips', 'in');
    await run('predict', '--trips', 't.parquet', '--out', `in/${out}`);
    const { stdout, stderr } = await run('predict', '--trips', 'in');
    expect([stdout.trimEnd().split('\n').length, stderr]).toEqual([901, expect.stringContaining(`in/${out}`)]);
    expect((await run('predict', '--trips', 'in', `in/${out}`)).stdout.trimEnd().split('\n')).toHaveLength(1801);
  },
);

test.each([
  ['t_2018-02.csv', '', /empty/],
  ['t_2018-02.parquet.crdownload', 'PAR1', /not named as data/],
  ['t_2018-02.json', '{"error": "denied"}', /columns of trips/],
])('a skipped %s stops the command, unless its month is read or not wanted', async (name, content, why) => {
  const files = { 't_2018-01.csv': csv, [name]: content };
  await expect(read(files)).rejects.toMatchObject(failure(3, new RegExp(`named for 2018-02.*${why.source}`)));
  expect((await read(files, { historyEndMonth: 201801 })).read).toBe(900);
  expect((await read({ ...files, 'u_2018-02.csv': csv })).read).toBe(1800);
});

test('a document that is named for a month is only skipped', async () => {
  const folder = folderWith({ 't.csv': csv });
  writeFileSync(join(folder, 'report-2018-02.pdf'), '%PDF');
  expect((await jobWith({ trips: folder }).transform()).read).toBe(900);
});
