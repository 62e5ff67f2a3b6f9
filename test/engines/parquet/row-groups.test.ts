// The quick way through large Parquet files, against the rules on the same rows. Workers need the built code.
import fc from 'fast-check';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Runs } from '../../../dist/engines/parquet/runs';
import { DuckDbEngine } from '../../../dist/engines/sql/duckdb/duckdb-engine';
import { sourceAt } from '../../../dist/sources/local-sources';
import { fileWith, folderWith } from '../../support/files';
import { csvOf, forHireTrip, manyTrips, type Row, trip } from '../../support/trips';
import { awkwardTrips, copyToParquet, type Storage, writeParquet } from '../contract/data';
import { essenceOf, expectedOf, NEVER, REQUEST } from '../contract/selections';

const rows = awkwardTrips();
const newFile = () => join(folderWith(), 'trips.parquet');

/** `isQuick` tells whether all of it went the quick way, which alone reports a share done. */
async function select(files: string[], request = REQUEST, signal = NEVER, onStep = () => {}) {
  let shareDone = 0;
  const context = { signal, onBytes() {}, onStep: (_, share) => ((shareDone = share), onStep()) };
  const selection = await new DuckDbEngine({ largeFileBytes: 0, threads: 2 }).select(
    files.map((file) => sourceAt(file)),
    request,
    context,
  );
  return { selection, isQuick: shareDone === 1 };
}

async function expectRules(files: string[], trips: Row[], request = REQUEST, isQuick = true) {
  const result = await select(files, request);
  expect(result.isQuick).toBe(isQuick);
  expect(essenceOf(result.selection, request)).toEqual(await expectedOf(trips, request));
  return result.selection;
}

const INTEGERS: Storage = { vendor_id: 'INTEGER', passenger_count: 'BIGINT', pickup_location_id: 'SMALLINT' };
const withFraction = (type: string) => ({
  pickup_datetime: `CAST(pickup_datetime || '.999${type.endsWith('NS') ? '999999' : ''}' AS ${type}) AS pickup_datetime`,
  dropoff_location_id: 'DOUBLE',
});

test.each([
  ['zstd', INTEGERS],
  ['gzip', withFraction('TIMESTAMP_NS')],
  ['uncompressed', withFraction('TIMESTAMP_MS')],
  ['zstd, DICTIONARY_SIZE_LIMIT 0', withFraction('TIMESTAMPTZ')],
])('%s pages give the rides, ties and counts of the rules', async (codec, storage) => {
  const parts = [rows.slice(0, 3000), rows.slice(3000)];
  const files = await Promise.all(parts.map((part) => writeParquet(newFile(), part, storage, `COMPRESSION ${codec}`)));
  const selection = await expectRules(files, rows);
  const general = await new DuckDbEngine().select(
    files.map((file) => sourceAt(file)),
    REQUEST,
    { signal: NEVER, onBytes() {} },
  );
  expect(selection.files).toEqual(general.files);
});

test('keys beyond the tables do too, and so do early rows that keep being pushed out', async () => {
  const odd = [
    ...[-7, 268, 269, 7.5, 1e12].flatMap((id) => [trip({ pickup_location_id: id }), trip({ dropoff_location_id: id })]),
    ...['1969-12-31', '2059-09-18', '2059-09-19'].map((date) => trip({ dropoff_datetime: `${date} 18:00:00` })),
  ];
  const trips = [...odd, ...manyTrips(70_000, { days: 2, zones: 3, newestFirst: true })];
  const request = { ...REQUEST, rules: { ...REQUEST.rules, evening: { firstHour: 0, lastHour: 23 }, airportIds: [] } };
  const small = await writeParquet(newFile(), trips, { pickup_location_id: 'DOUBLE', dropoff_location_id: 'DOUBLE' });
  await expectRules([await copyToParquet(newFile(), `FROM '${small}'`, 'COMPRESSION zstd')], trips, request);
});

test('a for-hire file in another zone does too', async () => {
  const trips = [forHireTrip({ dropoff_datetime: '2018-03-27 22:20:00' }), forHireTrip({ congestion_surcharge: '' })];
  const file = await copyToParquet(newFile(), `FROM read_csv('${fileWith(csvOf(trips))}')`, 'COMPRESSION zstd');
  await expectRules([file], trips, { ...REQUEST, reading: { ...REQUEST.reading, inputTimeZone: 'UTC' } });
});

test.each([
  ['snappy', {}, 'COMPRESSION snappy'],
  ['decimals', { fare_amount: 'DECIMAL(9, 2)' }, 'COMPRESSION zstd'],
  ['a nested column', { other: '[1, 2] AS other' }, 'COMPRESSION zstd'],
  ['newer encodings', {}, 'COMPRESSION zstd, PARQUET_VERSION v2'],
])('a file with %s is left to DuckDB', async (_, storage, options) => {
  await expectRules([await writeParquet(newFile(), rows, storage, options)], rows, REQUEST, false);
});

test('a damaged page is reported as DuckDB does', async () => {
  const file = await writeParquet(newFile(), rows, {}, 'COMPRESSION zstd');
  writeFileSync(file, readFileSync(file).fill(0xff, 2000, 20_000));
  await expect(select([file])).rejects.toMatchObject({ exitCode: 3, message: expect.stringContaining('damaged') });
});

test('an abort ends it', async () => {
  const controller = new AbortController();
  const file = await writeParquet(newFile(), [...rows, ...rows], {}, 'COMPRESSION zstd');
  await expect(select([file], REQUEST, controller.signal, () => controller.abort())).rejects.toMatchObject({
    name: 'AbortError',
  });
});

test('runs give their numbers one at a time, in bulk and counted', () => {
  const runs = fc.integer({ min: 1, max: 12 }).chain((bits) => {
    const number = fc.nat(2 ** bits - 1);
    const run = fc.oneof(
      fc.tuple(number, fc.integer({ min: 1, max: 60 })).map(([value, count]) => ({
        numbers: Array(count).fill(value),
        bytes: [2 * count, value & 255, value >> 8].slice(0, bits > 8 ? 3 : 2),
      })),
      fc.array(number, { minLength: 16, maxLength: 16 }).map((numbers) => {
        const packed = numbers.reduceRight((all, value) => (all << BigInt(bits)) | BigInt(value), 0n);
        return {
          numbers,
          bytes: [5, ...Array.from({ length: 2 * bits }, (_, at) => Number((packed >> BigInt(8 * at)) & 255n))],
        };
      }),
    );
    return fc.tuple(fc.constant(bits), fc.array(run, { minLength: 1 }), fc.nat(15));
  });
  const property = fc.property(runs, ([bits, parts, skipped]) => {
    const open = () => new Runs(Buffer.from(parts.flatMap(({ bytes }) => bytes)), bits);
    const all = parts.flatMap(({ numbers }) => numbers);
    const from = skipped % all.length;
    const [single, bulk, wanted] = [open(), new Float64Array(all.length - from), all.slice(from)];
    open().lookUp(
      from,
      Float64Array.from({ length: 2 ** bits }, (_, entry) => entry),
      bulk,
    );
    expect([wanted.map((_, at) => single.at(from + at)), [...bulk]]).toEqual([wanted, wanted]);
    if (bits === 1) expect(open().countOnes(from, all.length)).toBe(wanted.filter(Boolean).length);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
