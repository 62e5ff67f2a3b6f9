import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileWith, folderWith, readText } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips, trip } from '../support/trips';

const trips = [...manyTrips(3000, { days: 90 }), trip({ pickup_datetime: '2018-01-05 00:00:00', tip_amount: 'x' })];
const [a, b] = [`${csvOf(trips.slice(0, 2000))}junk\n`, csvOf(trips.slice(1500))];

async function run(settings) {
  const read: string[] = [];
  const info = (message: string) => message.startsWith('Reading') && read.push(basename(message));
  const { runDir, counts, warnings } = await jobWith(settings, { logger: { debug() {}, warn() {}, info } }).run();
  const files = ['metrics.json', 'model.json', 'feature-importance.json', 'rejected.csv'].map((name) =>
    readText(runDir, name),
  );
  return { read, warnings, result: { counts, files } };
}

/** Runs with a cache, checks the result against a run without one, and gives the files that were read. */
function cachedRunner() {
  const [folder, cacheDir] = [folderWith({ 'a.csv': a, 'b.csv': b }), folderWith()];
  const warnings: string[] = [];
  const filesRead = async (settings = {}) => {
    const cached = await run({ trips: folder, cacheDir, ...settings });
    expect(cached.result).toEqual((await run({ trips: folder, ...settings })).result);
    warnings.push(...cached.warnings.filter((warning) => warning.includes('cache')));
    return cached.read;
  };
  return { folder, cacheDir, filesRead, warnings };
}

test('only new files are read, even when the window has moved', async () => {
  const { folder, filesRead } = cachedRunner();
  expect(await filesRead({ historyEndMonth: 201801 })).toEqual(['a.csv', 'b.csv']);
  writeFileSync(join(folder, 'aa.csv'), csvOf([trip()]));
  expect(await filesRead({ historyStartMonth: 201712, seed: 1 })).toEqual(['aa.csv']);
});

test('a changed file is read again, even with its size and time restored', async () => {
  const { folder, filesRead } = cachedRunner();
  utimesSync(join(folder, 'b.csv'), 1000, 1000);
  await filesRead();
  writeFileSync(join(folder, 'b.csv'), b.replaceAll(',N,', ',Y,'));
  utimesSync(join(folder, 'b.csv'), 1000, 1000);
  expect(await filesRead()).toEqual(['b.csv']);
});

test.each([
  { nFirstDailyRidesToKeep: 1 },
  { firstEveningHour: 20 },
  { column: ['extra=mta_tax'] },
  { zones: fileWith('zone_id,zone_name\n9,Airport') },
])('a changed rule means reading again: %j', async (change) => {
  const { filesRead } = cachedRunner();
  await filesRead();
  expect(await filesRead(change)).toEqual(['a.csv', 'b.csv']);
});

test('a damaged entry means reading again, with a warning', async () => {
  const { cacheDir, filesRead, warnings } = cachedRunner();
  await filesRead();
  const [flipped, cut] = readdirSync(cacheDir).map((name) => join(cacheDir, name));
  const bytes = readFileSync(flipped);
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(flipped, bytes);
  writeFileSync(cut, readFileSync(cut).subarray(0, 10));
  expect(await filesRead()).toEqual(['a.csv', 'b.csv']);
  expect(await filesRead()).toEqual([]);
  expect(warnings).toEqual(
    Array(2).fill(expect.stringMatching(/csv is read again, because its cache entry .* is damaged/)),
  );
});
