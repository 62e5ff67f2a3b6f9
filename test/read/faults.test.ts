// What cannot be read for certain is counted, pointed out or refused: never guessed at in silence.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { fileWith, folderWith, readJson, readText } from '../support/files';
import { failure, jobWith, selectFrom } from '../support/job';
import { csvOf, manyTrips, trip } from '../support/trips';

const clean = csvOf(manyTrips(100));
const lines = clean.trimEnd().split('\n');
const withLines = (changes: Record<number, string>) =>
  lines.map((line, index) => changes[index + 1] ?? line).join('\n');
const withTimesAs = (format: (seconds: number) => string | number) =>
  clean.replace(/\d{4}-[-\d]+ [:\d]+/g, (time) => String(format(Date.parse(`${time}Z`) / 1000)));
const serialOf = (seconds: number) => seconds / 86_400 + 25_569;
const onDay = (date: string) => trip({ pickup_datetime: `${date} 18:00`, dropoff_datetime: `${date} 18:20` });

test.each([
  ['an empty file', '', /is empty/],
  ['a header alone', lines[0], /no rows/],
  ['no header', lines.slice(1).join('\n'), /no header/],
  ['a row above the header', [lines[1], ...lines].join('\n'), /line 1: a row stands above the header/],
  [
    'missing columns',
    clean.replace('fare_amount', 'x').replace('rate_code', 'y'),
    /lacks the columns rate_code, fare_amount.*--column/,
  ],
  ['no tips', clean.replace('tip_amount', 'x'), /tip_amount.*no tips/],
  [
    'coordinates',
    clean.replace('pickup_location_id', 'pickup_longitude'),
    /coordinates instead of taxi zones.*from 2011 on/,
  ],
  [
    "another city's trips",
    'Trip Start Timestamp,Pickup Community Area,Tips,Payment Type,Pickup Centroid Latitude\n1/2/2024 18:00,8,2,Cash,41.9',
    /community areas instead of TLC's taxi zones.*another city/,
  ],
  [
    'two headers for a column',
    clean.replace('extra', 'RatecodeID'),
    /more than one header for rate_code.*"RatecodeID"/,
  ],
  [
    'a second, different header',
    withLines({ 50: lines[0].replace('extra,mta_tax', 'mta_tax,extra') }),
    /line 50: a second header/,
  ],
  ['a quote left open', withLines({ 40: lines[39].replace(',N,', ',"N,') }), /line 40: a quote opens here/],
  [
    'two stray quotes',
    withLines({ 40: lines[39].replace(',N,', ',"N,'), 44: lines[43].replace(',N,', ',N",') }),
    /line 40: a quote/,
  ],
  [
    'a quote left open for over a megabyte',
    withLines({ 3: `"${lines[2]}`, 4: `${lines[3]}\n`.repeat(15_000) }),
    /line 3: a quote/,
  ],
  ['a line over a megabyte', withLines({ 7: 'x'.repeat(1_100_000) }), /line 7: .*1 MB/],
  ['a first line over a megabyte', 'x,'.repeat(600_000), /line 1: .*1 MB/],
  ['a cut-off gzip', gzipSync(clean).subarray(0, -20), /cut-off gzip/],
  ['a last line cut short', clean.slice(0, -30), /line 101: .*it is cut off/],
  ['rows after a gzip', Buffer.concat([gzipSync(clean), Buffer.from(clean)]), /gzip/],
  ['a zero-filled stretch', withLines({ 90: '\0'.repeat(5000) }), /line 90: .*zero bytes/],
  ['two-digit years first', clean.replace(/20(1\d)-(\d\d)-/g, '$1/$2/'), /start with a two-digit year/],
  ['an old workbook', Buffer.from('\xd0\xcf\x11\xe0 and so on', 'latin1'), /old Excel workbook.*as .xlsx/],
  ['a binary file', Buffer.from(Array.from({ length: 5000 }, (_, index) => (index * 7) % 256)), /binary file/],
  ['a web page', '<!DOCTYPE html><html>Sign in</html>', /web page/],
  ['too many columns', `${lines[0]}${',x'.repeat(100_000)}\n`, /has 100,0\d\d columns.*limit of 16,384/],
  ['too many columns for a line', `${lines[0]}${',a_long_name'.repeat(100_000)}\n`, /up to 16,384 columns/],
  [
    'tenths of a second since 1970',
    withTimesAs((time) => time * 10),
    /pickup_datetime holds numbers such as "15\d{9}"/,
  ],
  ['placeholder dates', withTimesAs(() => '01/01/0001 12:00:00 AM'), /dates in 0001-01, .*placeholders/],
  ['placeholder pickups', clean.replace(/^(\d),[-\d]+ /gm, '$1,1900-01-01 '), /dates in 1900-01, .*placeholders/],
  [
    'placeholder drop-offs',
    csvOf(manyTrips(1000).map((row) => ({ ...row, dropoff_datetime: '1900-01-01 00:00:00' }))),
    /drop-off times seem lost/,
  ],
  ['times that are all midnight', clean.replace(/ \d\d:\d\d:\d\d/g, ' 00:00:00'), /times of day seem lost/],
  [
    'a tip under another name, and no zones',
    'pickup,dropoff,fare,tip,passenger_count\n',
    /^(?!.*no tips).*taxi zone.*--column "tip_amount=tip"/,
  ],
  [
    'a header of unknown names',
    'pickup,dropoff,fare,tip\n1,2,3,4',
    /^(?!.*Add a header).*"pickup,dropoff,fare,tip".*--column/,
  ],
  ['no column for a feature', clean.replace('rate_code', 'x'), /--column rate_code=HEADER.*--feature-cols/],
  [
    'two stray quotes on neighbouring lines',
    withLines({ 40: lines[39].replace(',N,', ',"N,'), 41: lines[40].replace(',N,', ',N",') }),
    /line 40: a quote/,
  ],
  ['seconds since midnight', withTimesAs((time) => (time % 86_400) + 0.5), /pickup_datetime holds numbers/],
  ['serial dates without times', withTimesAs((time) => Math.floor(serialOf(time))), /no time of day/],
  ['dates without times', clean.replace(/ \d\d:\d\d:\d\d/g, ''), /no time of day/],
  [
    'dates in both orders',
    csvOf([onDay('03/25/2018'), onDay('25/03/2018')]),
    /line 3: "25\/03\/2018 18:00".*--date-order day-first/,
  ],
  [
    'a day-first date after the first megabyte',
    csvOf([...Array(15_000).fill(onDay('03/04/2018')), onDay('13/04/2018')]),
    /line 15002: .*--date-order/,
  ],
  [
    'too many unreadable rows',
    clean.replace(/2017-12-1\d/g, 'soon'),
    /--max-unreadable-fraction 0.05.*"pickup_datetime is not a time".*on line \d+: .*soon/,
  ],
])('%s is refused, with the file named', async (_, content, message) => {
  const error = await selectFrom(content).catch((thrown) => thrown);
  expect(error).toMatchObject(failure(3, message));
  expect(error.message).toContain('trips.csv');
});

test.each([
  ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n', /Git LFS pointer/],
  [
    "S3's error page",
    '<?xml version="1.0" encoding="UTF-8"?>\n<Error><Code>AccessDenied</Code><Message>No</Message></Error>',
    /error page from S3.*AccessDenied/,
  ],
  ['a web page', '<html><body>Request blocked</body></html>', /web page/],
  ['an error as plain text', '404: Not Found', /not Parquet but text, starting with "404: Not Found"/],
  ['zero bytes', Buffer.alloc(5000), /damaged.*does not start as Parquet/],
])('%s saved as .parquet is named for what it is', async (_, content, message) => {
  const job = jobWith({ trips: fileWith(content, 'trips.parquet') });
  await expect(job.transform()).rejects.toMatchObject(failure(3, message));
});

test('one bad file is refused even if it is a small part of the whole', async () => {
  const folder = folderWith({ 'good.csv': clean, 'bad.csv': csvOf([trip(), trip({ pickup_location_id: 1.5 })]) });
  await expect(jobWith({ trips: folder }).transform()).rejects.toMatchObject(failure(3, /bad.csv: 1 of 2 rows/));
});

test('a zone that cannot be read is refused, since it might be an airport', async () => {
  const zones = fileWith('zone_id,zone_name\n1,Park\n?,Airport\n', 'zones.csv');
  await expect(selectFrom(clean, { zones })).rejects.toMatchObject(failure(3, /zones.csv, line 3/));
});

describe('dates that fit both orders', () => {
  const content = csvOf([onDay('03/04/2018')]);

  test('are month-first, with a warning', async () => {
    const { rides, warnings } = await selectFrom(content);
    expect([rides[0].day_of_month, warnings]).toEqual([4, [expect.stringContaining('--date-order')]]);
  });

  test('are day-first when dotted, with a warning', async () => {
    const { rides, warnings } = await selectFrom(csvOf([onDay('03.04.2018')]));
    expect([rides[0].day_of_month, warnings]).toEqual([3, [expect.stringContaining('--date-order')]]);
  });

  test('follow --date-order, without one', async () => {
    const { rides, warnings } = await selectFrom(content, { dateOrder: 'day-first' });
    expect([rides[0].day_of_month, warnings]).toEqual([3, []]);
  });

  const days = ['01', '02', '03', '04', '05', '06', '07', '08', '09', '10', '11', '12'];

  test.each(['D/03/2025', '03/D/2025', 'D.03.2025', '03.D.2025'])('follow the run of days, as in %s', async (form) => {
    const rows = days.map((day, tip_amount) => ({ ...onDay(form.replace('D', day)), tip_amount }));
    const { rides, warnings } = await selectFrom(csvOf(rows));
    expect([rides.map((ride) => ride.pickup_datetime).sort(), warnings]).toEqual([
      days.map((day) => `2025-03-${day} 18:00:00`),
      [],
    ]);
  });

  test('are refused if the run of days shows too late that the day is first', async () => {
    const rows = [...Array(15_000).fill(onDay('01/03/2025')), ...days.map((day) => onDay(`${day}/03/2025`))];
    await expect(selectFrom(csvOf(rows))).rejects.toMatchObject(failure(3, /Pass --date-order day-first/));
  });
});

test('numbers that fit both marks earn a warning that --decimal-mark ends', async () => {
  const row = trip({
    trip_distance: 2,
    fare_amount: '1.250',
    extra: 0,
    mta_tax: 0,
    tip_amount: 1,
    imp_surcharge: 0,
    total_amount: 9,
  });
  expect((await selectFrom(csvOf([row], ';'))).warnings).toContainEqual(expect.stringContaining('--decimal-mark'));
  expect(await selectFrom(csvOf([row], ';'), { decimalMark: 'point' })).toMatchObject({
    rides: [{ fare_amount: 1.25 }],
    warnings: [],
  });
});

test('a last row glued to the next header by cat is counted', async () => {
  expect((await selectFrom(clean.trimEnd() + clean)).counts).toMatchObject({ read: 200, unreadable: 1 });
});

describe('rejected.csv', () => {
  async function rejectedBy(content: string) {
    const { runDir, warnings, counts } = await jobWith({ trips: fileWith(content), maxUnreadableFraction: 1 }).run();
    return {
      rows: parse(readText(runDir, 'rejected.csv'), { columns: true }) as Record<string, string>[],
      warnings,
      counts,
    };
  }

  test('has the file, line, reason and text of each row, safe for a spreadsheet', async () => {
    const incomplete = Object.values(trip({ tip_amount: '#N/A' })).join();
    const bad = {
      2: '=1+1',
      4: `${lines[3]},x`,
      5: `=${lines[4].replace(/\d{4}-\d\d-\d\d/, '2018-02-30')}`,
      9: incomplete,
    };
    const { rows, warnings } = await rejectedBy(`Title\n${withLines(bad)}`);
    expect(rows[0].file).toMatch(/trips.csv$/);
    expect(rows.map(({ line, reason, text }) => [line, reason, text])).toEqual([
      ['3', 'fewer fields than the header', ''],
      ['5', 'more fields than the header', ''],
      ['6', 'pickup_datetime is not a time', `'${bad[5]},,,`],
      ['10', 'incomplete: missing tip_amount', `${incomplete.replace('#N/A', '').replace(',N,', ',0,')},0,0,0`],
    ]);
    expect(warnings).toContainEqual(
      expect.stringMatching(
        /3 unreadable rows \(.*pickup_datetime is not a time: 1\) and 1 incomplete ride \(tip_amount/,
      ),
    );
  });

  test('is capped while the counts stay exact', async () => {
    const { rows, counts } = await rejectedBy(clean + 'junk\n'.repeat(2500));
    expect([rows.length, counts.unreadable]).toEqual([1000, 2500]);
  });
});

test('--profile describes all readable rows, kept or not', async () => {
  const early = { pickup_datetime: '2001-01-01 08:00:00' };
  const trips = fileWith(
    csvOf([...manyTrips(100), trip({ ...early, tip_amount: -4 }), trip({ ...early, tip_amount: '' })]),
  );
  const { rows, columns } = readJson(join((await jobWith({ trips, profile: true }).run()).runDir, 'profile.json'));
  expect(rows).toBe(102);
  expect(columns.tip_amount).toMatchObject({ missing: 1, min: -4 });
  expect(columns.tip_amount.distribution[0]).toEqual({ from: null, below: 0, rows: 1 });
  expect(columns.pickup_datetime).toMatchObject({ min: early.pickup_datetime });
  expect(columns.pickup_datetime.distribution[0]).toEqual({ month: '2001-01', rows: 2 });
});

test.each([
  ['mostly incomplete rides', clean.replaceAll(',N,1,', ',N,Barter,'), /Most selected rides are incomplete/],
  ['serial dates of two decimals', withTimesAs((time) => serialOf(time).toFixed(2)), /too few decimals/],
  [
    'two headers for a surcharge',
    csvOf([trip({ airport_fee: '', Airport_fee: 2 })]),
    /only the first.*--column airport_fee=/,
  ],
  ['equal tips', csvOf(manyTrips(100).map((row) => ({ ...row, tip_amount: 0 }))), /nothing to learn/],
])('%s earn a warning', async (_, content, warning) => {
  expect((await selectFrom(content)).warnings).toContainEqual(expect.stringMatching(warning));
});

test.each(['1,2018-03-27\n', '(100 rows)', 'Total,1234.50'])('the last line %j is no sign of a cut', async (last) => {
  expect((await selectFrom(clean + last)).counts).toMatchObject({ read: 101, unreadable: 1 });
});

test('two headers for the airport fee are refused if airport rides count', async () => {
  const content = csvOf([trip({ airport_fee: '', Airport_fee: 2 })]);
  await expect(selectFrom(content, { allRides: true })).rejects.toMatchObject(failure(3, /--column airport_fee=/));
});

test.each(['Trips (2018)', 'Trips (2018)/**/*.csv*'])('%s passes over what is no trip file', async (location) => {
  const others = {
    '_temporary/0/part-1.csv': clean,
    'part-2.csv': '',
    'part-3.csv.gz': gzipSync(''),
    'taxi_zone_geo.csv': 'zone_id,zone_name\n1,Airport',
    'out/runs/x/rejected.csv': 'file,line',
  };
  const root = folderWith(
    Object.fromEntries(
      Object.entries({ 'a.csv': clean, ...others }).map(([name, content]) => [`Trips (2018)/${name}`, content]),
    ),
  );
  const dataDir = join(root, 'Trips (2018)');
  expect(
    (await jobWith({ trips: join(root, location), dataDir, outputDir: join(dataDir, 'out') }).transform()).read,
  ).toBe(100);
});

test.each([17, 18, 60])('a quoted note with a line break and %i commas is one field', async (commas) => {
  const note = `"${'a,'.repeat(commas)}\nb ""c"" d"`;
  const rows = manyTrips(100);
  const { rides } = await selectFrom(clean);
  for (const withNote of [(row) => ({ note, ...row }), (row) => ({ ...row, note })])
    expect((await selectFrom(csvOf(rows.map(withNote)))).rides).toEqual(rides);
});

const flagged = (...flags: string[]) =>
  flags.map((store_and_fwd_flag, zone) => trip({ store_and_fwd_flag, pickup_location_id: zone + 10 }));

test("PostgreSQL's and other words for the flag are read without a warning", async () => {
  const { rides, warnings } = await selectFrom(csvOf(flagged('f', 'No', 'F', 't', 'Yes', '')).repeat(2));
  expect(rides.map((ride) => ride.store_and_fwd_flag)).toEqual([0, 0, 0, 1, 1, 0]);
  expect(warnings.join()).not.toContain('store_and_fwd_flag');
});

test.each([
  ['that is not selected', [trip(), trip({ store_and_fwd_flag: 'nein', pickup_location_id: 132 })]],
  ['after the first megabyte', [...manyTrips(12_000), trip({ store_and_fwd_flag: 'nein', pickup_location_id: 200 })]],
])('a flag that is no yes or no, in a row %s, earns one warning', async (_, rows) => {
  const { warnings } = await selectFrom(csvOf(rows));
  expect(warnings.filter((warning) => /neither yes nor no, such as "nein"/.test(warning))).toHaveLength(1);
});

test.each(['', '.0', '999', '999999', '999999999'])('seconds since 1970 followed by "%s" are times', async (digits) => {
  const { rides } = await selectFrom(withTimesAs((time) => `${time}${digits}`));
  expect(rides).toEqual((await selectFrom(clean)).rides);
});
