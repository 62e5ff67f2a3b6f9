import { join } from 'node:path';
import { runCommand } from '../../support/command';
import { folderWith, readText } from '../../support/files';
import { csvOf } from '../../support/trips';
import { awkwardTrips, writeParquet } from './data';

const RESULTS = ['metrics.json', 'feature-importance.json', 'model.json', 'predictions.csv', 'profile.json'];

const OWN_RULES = [
  ...['--feature', 'pace=trip_minutes / (trip_distance + passenger_count)', '--feature-cols', 'default,pace'],
  ...['--where', "pace < 5 AND pickup_borough <> 'Manhattan' OR tip_amount > 0.2 * bill", '--keep-airports'],
];

/** The whole command gives the same files as with the stream engine, on a host in another time zone. */
export function commandContract(runs: { flags: string[]; trips: string[] }[]) {
  describe('by the default rules', () => sameResults(runs, []));
  describe("by a user's own rules", () => sameResults(runs, OWN_RULES));
  describe('on a sample of all rides', () => sameResults(runs, ['--all-rides', '--sample-rides', '700']));
}

function sameResults(runs: { flags: string[]; trips: string[] }[], rules: string[]) {
  const rows = awkwardTrips();
  const cwd = folderWith({ 'all.csv': csvOf(rows), 'first.csv': csvOf(rows.slice(0, 2000)) });
  let expected: unknown;

  async function resultsOf(flags: string[], trips: string[], TZ: string) {
    const output = folderWith();
    const common = ['--json', '--profile', '--save-predictions', '--output-dir', output, ...rules];
    const { code, stdout, stderr } = await runCommand([...common, ...flags, '--trips', ...trips], { cwd, env: { TZ } });
    expect({ code, stderr }).toMatchObject({ code: 0 });
    return [JSON.parse(stdout).counts, ...RESULTS.map((name) => readText(output, 'current', name))];
  }

  beforeAll(async () => {
    await writeParquet(join(cwd, 'all.parquet'), rows);
    await writeParquet(join(cwd, 'rest.parquet'), rows.slice(2000));
    expected = await resultsOf(['--engine', 'stream'], ['all.csv'], 'UTC');
  });

  test.each(runs)('$flags on $trips gives the same counts and the same bytes', async ({ flags, trips }) => {
    expect(await resultsOf(flags, trips, 'America/New_York')).toEqual(expected);
  });
}
