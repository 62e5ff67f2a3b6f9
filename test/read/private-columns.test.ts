// Columns that the job ignores may be private, so nothing that it writes may copy them.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { fileWith, folderWith, readText } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';

const SECRET = /Lovelace|4111111111/;
const withSecrets = (row: Row) => ({ rider: 'Ada Lovelace', ...row, card: 4111111111, note: '' });
const lineOf = (changes: Row = {}) => Object.values(withSecrets(trip(changes))).join();
const SOUND = csvOf(manyTrips(200).map(withSecrets));
const BAD_TIME = { pickup_datetime: '2018-02-30 18:00:00' };
const BAD_LINES = [
  lineOf(BAD_TIME),
  lineOf({ tip_amount: '' }),
  `${lineOf()},Lovelace`,
  // In each of these, a private field has moved into the place of a trip's column.
  lineOf().replace(',N,', ',').slice(0, -1),
  lineOf().replace('Ada ', 'Ada,Augusta,'),
  lineOf().replace('Ada ', 'Ada,'),
  `${lineOf({ store_and_fwd_flag: 'Lovelace,N' })}x`,
];

const everythingIn = (folder: string) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, String(name)))
    .flatMap((path) => (statSync(path).isFile() ? readFileSync(path, 'latin1') : []))
    .join();
const rejectedIn = (runDir: string) =>
  parse<Record<string, string>>(readText(runDir, 'rejected.csv'), { columns: true });

test('they stay out of the run and the cache', async () => {
  const [trips, cacheDir] = [fileWith(`${SOUND}${BAD_LINES.join('\n')}\n`), folderWith()];
  const settings = { trips, cacheDir, maxUnreadableFraction: 1, savePredictions: true, profile: true };
  const { runDir } = await jobWith(settings).run();
  expect(SECRET.exec(everythingIn(runDir) + everythingIn(cacheDir))?.[0]).toBeUndefined();
  expect(readdirSync(cacheDir)).not.toEqual([]);
  const rejected = rejectedIn(runDir);
  expect(rejected).toHaveLength(BAD_LINES.length);
  expect(rejected.flatMap(({ text }) => text.split(',')[2] ?? [])).toEqual(Array(2).fill(trip().dropoff_datetime));
});

test('trips in memory keep them out of rejected.csv', async () => {
  const trips = [...manyTrips(200), trip(BAD_TIME)].map(withSecrets);
  const { runDir } = await jobWith({ maxUnreadableFraction: 1 }, { trips }).run();
  expect(rejectedIn(runDir).map(({ text }) => text)).toEqual([`${Object.values(trip(BAD_TIME)).join()},,,`]);
});

test.each([
  [SOUND + `${BAD_LINES[0]}\n`.repeat(50), /not a time.*line 202: .*2018-02-30/],
  [SOUND + `${BAD_LINES[4]}\n`.repeat(50), /more fields.*as on line 202\. /],
  [`${lineOf()}\n`, /has no header/],
  ['{"rider": "Lovelace",}', /line 1: .*not valid JSON/],
] as const)('an error does not quote them: %#', async (content, message) => {
  const running = jobWith({ trips: fileWith(content) }).run();
  await expect(running).rejects.toThrow(message);
  await expect(running).rejects.not.toThrow(SECRET);
});
