// Archives, workbooks and JSON give the same rides as the CSV file that they were made from.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { evaluate } from '../../src';
import { silentLogger } from '../../src/basics/logger';
import { jsonAsCsv } from '../../src/read/unpack/json';
import { writeParquet } from '../select/contract/data';
import { workbookOf, zipOf } from '../support/archives';
import { runCommand } from '../support/command';
import { fileWith, FIXTURES, folderWith } from '../support/files';
import { failure, jobWith, selectFrom } from '../support/job';
import { serve } from '../support/server';
import { csvOf, manyTrips, trip } from '../support/trips';

const rows = manyTrips(600);
const [early, late] = [rows.slice(0, 250), rows.slice(250)];
const csv = csvOf(rows);
const table = (some = rows) => [Object.keys(some[0]), ...some.map(Object.values)];
const jsonLines = (some: object[]) => some.map((row) => JSON.stringify(row)).join('\n');
const withTimes = (convert: (milliseconds: number) => unknown) =>
  rows.map((row) => ({
    ...row,
    pickup_datetime: convert(Date.parse(`${row.pickup_datetime}Z`)),
    dropoff_datetime: convert(Date.parse(`${row.dropoff_datetime}Z`)),
  }));
const parquetOf = async (some = rows, types = {}) =>
  readFileSync(await writeParquet(join(folderWith(), 'a.parquet'), some, types));

const FORMS: Record<string, () => string | Buffer | Promise<Buffer>> = {
  'a JSON list': () => JSON.stringify(rows, null, 2),
  'JSON lines, gzipped': () => gzipSync(jsonLines(rows)),
  "PowerShell's JSON in UTF-16": () => Buffer.from(`\ufeff${JSON.stringify(rows)}`, 'utf16le'),
  "pandas' JSON, with times in milliseconds": () => JSON.stringify(withTimes((time) => time)),
  'JSON with times in nanoseconds': () =>
    jsonLines(withTimes((time) => `<${time / 1000}999999999>`)).replace(/"<|>"/g, ''),
  'JSON with nested values, braces in texts and NaN': () =>
    jsonLines(rows.map((row) => ({ at: { x: [1] }, note: '}"NaN\\', ...row, gap: 'GAP' }))).replaceAll('"GAP"', 'NaN'),
  "MongoDB's JSON": () => jsonLines(withTimes((time) => ({ $date: { $numberLong: String(time) } }))),
  'a zip file with files named by Hive, and zones in Parquet': async () =>
    zipOf({
      '000000_0': await parquetOf(early),
      '000001_0': await parquetOf(late),
      'zones.parquet': await parquetOf(
        [trip()],
        Object.fromEntries(
          Object.keys(trip())
            .slice(1)
            .map((name) => [name, null]),
        ),
      ),
    }),
  'a workbook with a unit in its number format': () => workbookOf({ Trips: table() }, { numberFormat: '0.00 USD' }),
  'a workbook whose main part has another name': () => workbookOf({ Trips: table() }, { main: 'book2.xml' }),
  'a zip file': () => zipOf({ trips: csv }, 0),
  'a zip file of mixed formats and litter': async () =>
    zipOf({
      'trips/a.csv.gz': gzipSync(csvOf(early)),
      'trips/b.parquet': await parquetOf(late),
      '__MACOSX/trips/._a.csv': 'x',
      'trips/.DS_Store': 'x',
      'trips/_temporary/c.csv': csv,
      'README.txt': 'Trips',
      'zones.csv': 'LocationID,Zone\n1,Airport',
    }),
  'a zip file in a zip file': () => zipOf({ 'a.zip': zipOf({ 'a.json': jsonLines(rows) }) }),
  'gzipped Parquet': async () => gzipSync(await parquetOf()),
  'a workbook with a title': () => workbookOf({ Trips: [['Taxi trips'], [], ...table()] }),
  'a workbook from 1904, with inline texts': () =>
    workbookOf({ Trips: table() }, { date1904: true, inlineStrings: true, dateFormat: 164, prefix: 'x:' }),
  'a workbook from 1904 whose times have no format': () =>
    workbookOf({ Trips: table() }, { date1904: true, dateFormat: 0 }),
  'a workbook of several sheets': () =>
    workbookOf({
      Cover: [['Trips of the winter']],
      December: table(early),
      January: table(late),
      Summary: [
        ['vendor_id', 'fare_amount', 'tip_amount', 'total_amount'],
        [1, 2, 3, 4],
      ],
      hidden: table(),
    }),
};

let fromCsv: Awaited<ReturnType<typeof selectFrom>>;

beforeAll(async () => {
  fromCsv = await selectFrom(csv);
});

test.each(Object.keys(FORMS))('%s reads as the CSV file does', async (form) => {
  const { counts, rides } = await selectFrom(await FORMS[form]());
  expect({ counts, rides }).toEqual({ counts: fromCsv.counts, rides: fromCsv.rides });
});

test('bzip2 in several streams reads as the CSV file does', async () => {
  const { counts, rides } = await selectFrom(readFileSync(join(FIXTURES, 'stored', 'two-streams.csv.bz2')));
  const expected = await selectFrom(readFileSync(join(FIXTURES, 'stored', 'two-streams.csv')));
  expect({ counts, rides }).toEqual({ counts: expected.counts, rides: expected.rides });
});

test('bzip2 may be padded with zeros, but other bytes after it are damage', async () => {
  const packed = readFileSync(join(FIXTURES, 'stored', 'two-streams.csv.bz2'));
  const { counts } = await selectFrom(Buffer.concat([packed, Buffer.alloc(3 << 20)]));
  expect(counts).toEqual((await selectFrom(packed)).counts);
  const withJunk = Buffer.concat([packed, Buffer.alloc(9), Buffer.from('the rest')]);
  await expect(selectFrom(withJunk)).rejects.toMatchObject(failure(3, /damaged or cut-off bzip2/));
});

test('shards with no extension are read if they hold trips', async () => {
  const shards = { 'trips-000000000000': await parquetOf(early), 'trips.csv-00001-of-00002': csvOf(late) };
  const job = jobWith({ trips: folderWith({ ...shards, Makefile: 'all:\n\techo\n' }) });
  expect(await job.transform()).toEqual(fromCsv.counts);
  expect(job.warnings).toContainEqual(expect.stringMatching(/Skipped .*Makefile/));
});

test('too many styles and too deep a nesting are refused with their limits', async () => {
  const workbook = workbookOf({ Trips: table() }, { moreStyles: 200_000 });
  await expect(selectFrom(workbook)).rejects.toMatchObject(failure(3, /limit of 200,000 cell styles/));
  const nested = (levels: number) => jsonLines(rows).replace('{', `{"x":${'['.repeat(levels)}${']'.repeat(levels)},`);
  expect((await selectFrom(nested(99))).counts).toEqual(fromCsv.counts);
  await expect(selectFrom(nested(20_000))).rejects.toMatchObject(failure(3, /line 1: .* limit of 100 levels/));
});

test.each([
  ['{"a":40.712,"b":6.5}', 'auto', '40.712,6.5'],
  ['{"a":40.712,"b":"6,5"}', 'auto', '40.7120,"6,5"'],
  ['{"a":40.712,"b":6.5}', 'comma', '40.7120,6.5'],
] as const)('%s with the decimal mark %s gains a digit only where it would be misread', async (json, mark, line) => {
  const csv = jsonAsCsv(Readable.from([Buffer.from(json)]), 'a.json', new Set(), () => {}, mark);
  expect(await text(csv)).toBe(`a,b\n${line}\n`);
});

test('a sheet whose headers are wrapped is read with the others', async () => {
  const content = workbookOf({
    A: table(early),
    B: [
      table()[0].map((name) => name.replace('_', '\n')),
      ...table(withTimes((time) => time).slice(250) as never).slice(1),
    ],
  });
  expect((await selectFrom(content)).counts).toEqual(fromCsv.counts);
});

test('a JSON field that first appears late is read, and the second reading is logged', async () => {
  const logger = { ...silentLogger, info: jest.fn() };
  const trips = fileWith(jsonLines([...rows, trip({ pickup_location_id: 200, airport_fee: 1.75 })]));
  const job = jobWith({ trips }, { logger });
  await job.transform();
  expect([...job.preparedRides].filter((ride) => ride.airport_fee)).toMatchObject([{ airport_fee: 1.75 }]);
  expect(logger.info).toHaveBeenCalledWith(expect.stringMatching(/again, because some fields first appear late/));
});

test('a number with three decimals keeps its value beside text cells with decimal commas', async () => {
  const content = workbookOf({
    Trips: table([trip({ trip_distance: 1.234, fare_amount: '12,5', store_and_fwd_flag: false as never })]),
  });
  const { rides } = await selectFrom(content, { decimalMark: 'comma' });
  expect(rides).toMatchObject([{ trip_distance: 1.234, fare_amount: 12.5, store_and_fwd_flag: 0 }]);
});

test('evaluate with a month pattern and only a start month asks for no month after this one', async () => {
  const outputDir = folderWith();
  await jobWith({ trips: fileWith(csv), outputDir }).run();
  const { url, requests } = await serve((_, response) => response.writeHead(404).end());
  const year = new Date().getFullYear();
  const settings = { trips: `${url}/{yyyy}-{MM}.csv`, historyStartMonth: `${year - 1}-11`, dataDir: folderWith() };
  await expect(evaluate({ ...settings, outputDir })).rejects.toMatchObject(failure(3, /no file for any month/));
  expect(requests).toHaveLength(new Date().getMonth() + 2);
});

test('partition folders in a zip file supply their column', async () => {
  const content = zipOf({ 'payment_type=2/part-0.parquet': await parquetOf([trip()], { payment_type: null }) });
  expect((await selectFrom(content)).rides).toMatchObject([{ payment_type: 2 }]);
});

test('partition folders supply their column to CSV and JSON', async () => {
  const [first, second] = [10, 11].map((zone) => {
    const columns = Object.entries(trip({ pickup_location_id: zone }));
    return Object.fromEntries(columns.filter(([name]) => name !== 'vendor_id'));
  });
  const [header, row] = [Object.keys(first).join(';'), Object.values(first).join(';')];
  const trips = folderWith({
    'VendorID=6/a.csv': `${header};note\r\n\r\n${row};"a;b"\r\n${header};note`,
    'VendorID=7/b.json.gz': gzipSync(jsonLines([second])),
    'VendorID=8/c.csv': csvOf([trip({ vendor_id: 2, pickup_location_id: 12 })]),
  });
  const job = jobWith({ trips });
  expect(await job.transform()).toMatchObject({ read: 3, kept: 3 });
  expect([...job.preparedRides].map((ride) => ride.vendor_id).sort()).toEqual([2, 6, 7]);
});

test('JSON numbers that a double would round keep their digits', async () => {
  const numbers = ['123456789012345678', '-9007199254740993', '12.345678901234567891', '1.5e+300'];
  const json = Readable.from([Buffer.from(numbers.map((number) => `{"id": ${number}}`).join('\n'))]);
  expect(await text(jsonAsCsv(json, 'a.json', new Set(), () => {}))).toBe(`id\n${numbers.join('\n')}\n`);
});

const halfSwapped = rows.slice(0, 40).map((row, index) => {
  const time = index % 2 ? '2018-04-03 18:00:00' : '03/27/2018 18:00';
  return { ...row, pickup_datetime: time, dropoff_datetime: time };
});
const bzip2 = readFileSync(join(FIXTURES, 'stored', 'two-streams.csv.bz2'));
const flipped = (bytes: Buffer, at: number) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);
function zipStating(unpackedBytes: number) {
  const zip = zipOf({ 'a.csv': csv });
  zip.writeUInt32LE(unpackedBytes, zip.lastIndexOf('PK\x01\x02') + 24);
  return zip;
}
const unreadableThird = [trip(), trip(), trip({ pickup_datetime: 'soon' })];

test.each([
  ['a JSON list cut off after a comma', () => `[${JSON.stringify(trip())},`, /not closed.*cut off/],
  ['invalid JSON', () => `${jsonLines(rows.slice(0, 2))}\n{"a": tru}`, /line 3: .* is not valid JSON/],
  ['JSON in a wrapper', () => JSON.stringify({ data: rows }), /one object for each trip.*jq/],
  ['JSON in a wrapper of over a megabyte', () => JSON.stringify({ data: manyTrips(8000) }), /limit of 1 MB.*jq/],
  ['JSON lists of values', () => JSON.stringify(table()), /is not an object.*orient="records"/],
  ['a bad JSON line', () => jsonLines(unreadableThird), /on line 3: .*soon/],
  [
    'a bad row of a sheet',
    () => workbookOf({ Trips: [['Title'], [], ...table(unreadableThird)] }),
    /on line 6: .*soon/,
  ],
  [
    'a row above the header of a sheet',
    () => workbookOf({ Trips: table().slice(0, 2).reverse() }),
    /stands above the header/,
  ],
  [
    'a sheet of trips with no header',
    () => workbookOf({ A: table(), B: table().slice(1) }),
    /trips.csv\/B has no header/,
  ],
  ['a sheet with days and months swapped', () => workbookOf({ A: table(halfSwapped) }), /swapped days and months/],
  [
    'a sheet with numbers for headers',
    () => workbookOf({ A: [[0, 1, 2, 3, 4], ...table().slice(1)] }),
    /its columns have no names/,
  ],
  [
    'a cut-off Parquet file in a zip file',
    () => zipOf({ 'a.csv': csv, 'b.parquet': 'PAR1 and no more' }),
    /b.parquet is a damaged Parquet/,
  ],
  ['a cut-off zip file', () => zipOf({ 'a.csv': csv }).subarray(0, -40), /damaged or cut-off zip/],
  ['a zip file with a changed byte', () => flipped(zipOf({ 'a.csv': csv }, 0), 2000), /checksum is wrong/],
  ['a zip file with no trips', () => zipOf({ 'a.pdf': 'x', 'b.shp': 'y' }), /holds no .* columns of trips/],
  ['a zipped Delta table', () => zipOf({ 't/_delta_log/0.json': '{}', 't/a.csv': csv }), /Delta .*Unpack it/],
  ['an OpenDocument workbook', () => zipOf({ mimetype: '', 'content.xml': '' }), /OpenDocument.*Save it as .xlsx/],
  ['a zip file that unpacks too far', () => zipStating(101 << 20), /limit of 200 times/],
  ['a zip file that unpacks further than it states', () => zipStating(100), /damaged.*too many bytes/],
  [
    'a bzip2 file that unpacks too far',
    () => readFileSync(join(FIXTURES, 'stored', 'repeats.csv.bz2')),
    /limit of 200 times/,
  ],
  ['a cut-off bzip2 file', () => bzip2.subarray(0, -2), /cut-off bzip2/],
  ['a bzip2 file with a changed byte', () => flipped(bzip2, 300), /damaged or cut-off bzip2/],
])('%s is refused, with the file named', async (_, content, message) => {
  const error = await selectFrom(content()).catch((thrown) => thrown);
  expect(error).toMatchObject(failure(3, message));
  expect(error.message).toContain('trips.csv');
});

test('a folder gives its trips in any format, and says what else it skips', async () => {
  const job = jobWith({
    trips: folderWith({
      '_year=2017/a.csv': csvOf(early),
      '_year=2017/a.zip': zipOf({ 'a.csv': csvOf(early) }),
      '_year=2018/license_HV0003.jsonl': jsonLines(late),
      'LICENSE-2.0.txt': 'Terms',
      '_temporary/c.csv': csv,
      'README.txt': 'Trips',
      'settings.json': '{"featureCols": ["pickup_datetime"]}',
    }),
  });
  expect((await job.transform()).read).toBe(rows.length);
  expect(job.warnings.filter((warning) => warning.startsWith('Skipped'))).toEqual([
    expect.stringMatching(/settings\.json, which does not have the columns of trips/),
  ]);
});

test('the zone table may be a workbook', async () => {
  const zones = fileWith(
    workbookOf({
      Zones: [
        ['LocationID', 'Zone'],
        [10, 'Some Airport'],
      ],
    }),
    'zones.xlsx',
  );
  expect((await selectFrom(csvOf([trip(), trip({ pickup_location_id: 11 })]), { zones })).counts.airport).toBe(1);
});

test('a downloaded archive is cached entry by entry, until it changes', async () => {
  let content = zipOf({ 'a.csv': csvOf(early), 'b.csv': csvOf(late) });
  const { url } = await serve((_, response) => response.writeHead(200, { etag: `"${content.length}"` }).end(content));
  const settings = { trips: `${url}/download`, dataDir: folderWith(), cacheDir: folderWith() };
  const read = async () => {
    const logger = { ...silentLogger, info: jest.fn() };
    const counts = await jobWith(settings, { logger }).transform();
    return [counts.read, logger.info.mock.calls.filter(([, fields]) => fields?.cached).length];
  };
  expect([await read(), await read()]).toEqual([
    [600, 0],
    [600, 2],
  ]);
  content = zipOf({ 'a.csv': csvOf(early), 'b.csv': csvOf(late.slice(100)) });
  expect(await read()).toEqual([500, 0]);
});

describe('the command', () => {
  const archive = zipOf({ '../escaped.csv': csvOf(early), '/b.xlsx': workbookOf({ Trips: table(late) }) });
  const [cwd, temporary] = [folderWith({ 'trips.zip': archive, 'trips.csv': csv }), folderWith()];
  const run = (args: string[], input = '') => runCommand(args, { cwd, input, env: { TMPDIR: temporary } });
  const predictions = async (trips: string, input?: string) =>
    parse<Record<string, string>>((await run(['predict', '--trips', trips], input)).stdout, { columns: true }).map(
      (row) => [row.pickup_datetime, row.prediction],
    );

  test("trains and predicts, and leaves no file behind, whatever the entries' names", async () => {
    expect(await run(['--trips', 'trips.zip'])).toMatchObject({ code: 0 });
    const expected = await predictions('trips.csv');
    expect(expected).toHaveLength(rows.length);
    expect(await predictions('trips.zip')).toEqual(expected);
    expect(await predictions('-', jsonLines(rows))).toEqual(expected);
    expect([readdirSync(temporary), existsSync(join(cwd, '..', 'escaped.csv'))]).toEqual([[], false]);
  });

  test('does not write predictions over the archive', async () => {
    expect(await runCommand(['predict', '--trips', 'trips.zip', '--out', 'trips.zip'], { cwd })).toMatchObject({
      code: 2,
    });
    expect(readFileSync(join(cwd, 'trips.zip'))).toEqual(archive);
  });

  test('refuses piped JSON with a field that first appears late', async () => {
    const { code, stderr } = await run(['--trips', '-'], jsonLines([...rows, trip({ airport_fee: 1 })]));
    expect([code, stderr]).toEqual([3, expect.stringMatching(/"airport_fee" is not in its first rows. Save/)]);
  });

  test('warns of an unclear flag in Parquet, when it trains and when it predicts', async () => {
    writeFileSync(join(cwd, 'flags.parquet'), await parquetOf([...rows, trip({ store_and_fwd_flag: 'nein' })]));
    for (const command of [[], ['predict']])
      expect((await runCommand([...command, '--trips', 'flags.parquet'], { cwd })).stderr).toMatch(
        /neither yes nor no, such as "nein"/,
      );
  });
});
