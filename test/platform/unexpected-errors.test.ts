// A bug in our code must never be reported as a fault of the user's file or disk, or be passed over.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseRecord } from '../../src/read/csv/records';
import { readSpan } from '../../src/read/csv/spans';
import { silentLogger } from '../../src/basics/logger';
import { writing } from '../../src/platform/files';
import { zoneNamed } from '../../src/basics/time-zones';
import { fileWith, folderWith } from '../support/files';
import { jobWith } from '../support/job';
import { serve } from '../support/server';
import { csvOf, manyTrips } from '../support/trips';

const bug = new TypeError('planted');
const throwBug = () => {
  throw bug;
};

afterEach(() => jest.restoreAllMocks());

test('a bug during a write is not blamed on the disk', () => {
  expect(() => writing('out.csv', throwBug)).toThrow(bug);
});

test('a bug while parsing is not taken for misplaced quotes', () => {
  expect(parseRecord(Buffer.from('a,"b'), 44)).toBeUndefined();
  jest.spyOn(requireOutsideSandbox('csv-parse/sync'), 'parse').mockImplementation(throwBug);
  expect(() => parseRecord(Buffer.from('a,b'), 44)).toThrow(bug);
});

test('a bug is not taken for an unknown time zone', () => {
  expect(zoneNamed('Mars/Olympus')).toBeUndefined();
  jest.spyOn(Intl, 'DateTimeFormat').mockImplementation(throwBug);
  expect(() => zoneNamed('UTC')).toThrow(bug);
});

test('a bug while reading a block does not start a second reading', () => {
  expect(() => readSpan({ file: -1, start: 0, length: 1 }, Buffer.alloc(1), 44)).toThrow(/fd/);
});

test('a bug while finding files is not blamed on the file', async () => {
  const job = jobWith({ trips: fileWith(csvOf(manyTrips(5))) });
  jest.spyOn(jest.requireActual('node:fs'), 'readSync').mockImplementation(throwBug);
  await expect(job.extract()).rejects.toBe(bug);
});

test("a download's damaged receipt is reported, and the file is fetched again", async () => {
  const { url } = await serve((_, response) => response.writeHead(200, { etag: '"1"' }).end(csvOf(manyTrips(5))));
  const [dataDir, logger] = [folderWith(), { ...silentLogger, info: jest.fn(), warn: jest.fn() }];
  const downloads = join(dataDir, 'downloads');
  await jobWith({ trips: `${url}/a.csv`, dataDir }).extract();
  writeFileSync(
    join(
      downloads,
      readdirSync(downloads).find((name) => name.endsWith('.json'))!,
    ),
    '{"et',
  );
  await jobWith({ trips: `${url}/a.csv`, dataDir }, { logger }).extract();
  expect(logger.warn).toHaveBeenCalledWith(expect.stringMatching(/Cannot read .*fetched again/));
  expect(logger.info).toHaveBeenCalledWith(expect.stringMatching(/^Fetching/));
});
