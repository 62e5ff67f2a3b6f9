// Each form of a file must give the rides of the clean file.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { fileWith, folderWith } from '../support/files';
import { jobWith, selectFrom } from '../support/job';
import { formatAs, TIME_FORMS } from '../support/time-forms';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';

const trips = [...manyTrips(200), trip({ fare_amount: 1234.5, pickup_datetime: '2018-03-27 00:00:00' })];
const clean = csvOf(trips);
const [header, ...lines] = clean.trimEnd().split('\n');
const cleanResult = selectFrom(clean);

const renamed = (rename: (name: string) => string) => [header.split(',').map(rename).join(), ...lines].join('\n');
const withValues = (change: (value: string, name: string, row: number) => string): Row[] =>
  trips.map((row, index) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, change(String(value), name, index)])),
  );
const withTimes = (formOf: (row: number) => string) =>
  withValues((value, name, row) => (name.endsWith('datetime') ? formatAs(formOf(row), value) : value));
const withAmounts = (format: (value: number) => string) =>
  withValues((value, name) => (/amount|extra|tax|surcharge|distance/.test(name) ? format(Number(value)) : value));
const withSerials = (mark: string) =>
  withValues((value, name) =>
    name.endsWith('datetime') ? String(Date.parse(`${value}Z`) / 86_400_000 + 25_569).replace('.', mark) : value,
  );
const fullWidth = (text: string) => text.replace(/./g, (char) => String.fromCharCode(char.charCodeAt(0) + 0xfee0));
const written = (rows: Row[], options = {}) => stringify(rows, { header: true, ...options });
const tlcName = (prefix: string) => (name: string) =>
  ({
    vendor_id: 'VendorID',
    pickup_datetime: `${prefix}_pickup_datetime`,
    dropoff_datetime: `${prefix}_dropoff_datetime`,
    rate_code: 'RatecodeID',
    imp_surcharge: 'improvement_surcharge',
    pickup_location_id: 'PULocationID',
    dropoff_location_id: 'DOLocationID',
  })[name] ?? name;

const FORMS: Record<string, string | Buffer> = {
  "TLC's yellow names": renamed(tlcName('tpep')),
  "TLC's green names": renamed(tlcName('lpep')),
  'names in capitals with spaces and punctuation': renamed((name) => ` ${name.toUpperCase().replaceAll('_', ' ')} ($)`),
  'names in brackets': renamed((name) => `[${name}]`),
  'columns in reverse': written(trips, { columns: header.split(',').reverse() }),
  'an index and other columns': written(trips.map((row, index) => ({ '': index, ...row, note: 'a "b",\r\nc' }))),
  "R's row names with no header": [header, ...lines.map((line, index) => `"${index}",${line}`)].join('\n'),
  gzip: gzipSync(clean),
  'gzip in two members': Buffer.concat([gzipSync(clean.slice(0, 999)), gzipSync(clean.slice(999))]),
  'a UTF-8 byte-order mark before a quote': `\ufeff${written(trips, { quoted: true })}`,
  'UTF-16LE with a mark': iconv.encode(clean, 'utf-16le', { addBOM: true }),
  'UTF-16BE with a mark': iconv.encode(clean, 'utf-16be', { addBOM: true }),
  'UTF-16 without a mark, in gzip': gzipSync(iconv.encode(clean, 'utf-16le')),
  'UTF-16 without a mark, under a title in Russian': iconv.encode(`Поездки такси за март\n${clean}`, 'utf-16be'),
  'UTF-32 with a mark': iconv.encode(clean, 'utf-32le', { addBOM: true }),
  'Windows-1252': iconv.encode(
    csvOf(withAmounts((value) => `${value}\u00a0$`).map((row) => ({ ...row, café: '€' }))),
    'win1252',
  ),
  CRLF: clean.replaceAll('\n', '\r\n'),
  CR: clean.replaceAll('\n', '\r'),
  'mixed line ends': [header, ...lines].map((line, index) => line + ['\n', '\r\n', '\r'][index % 3]).join(''),
  semicolons: csvOf(trips, ';'),
  tabs: csvOf(trips, '\t'),
  bars: csvOf(trips, '|'),
  'a sep= line': `sep=;\r\n${csvOf(trips, ';')}`,
  'title rows': `Yellow trips, "2018\nExported 2019-01-01,,,\n\n${clean}`,
  'blank and separator-only rows': [
    header,
    '',
    ...lines.map((line) => `${line}\n \n,,,\n${','.repeat(16)}`),
    '\x1a',
  ].join('\n'),
  'quoted fields': written(trips, { quoted: true }),
  'spaces around values': clean.replaceAll(',', ' , '),
  'spaces around quoted values': written(trips, { quoted: true }).replaceAll('","', '" , "'),
  'empty trailing fields in the rows': [header, ...lines.map((line) => `${line},,`)].join('\n'),
  'empty trailing fields in the header': [`${header},,`, ...lines].join('\n'),
  'a header repeated by cat': [header, ...lines.slice(0, 50), `\ufeff${header}`, ...lines.slice(50)].join('\n'),
  'whole numbers as 1.0': csvOf(withValues((value) => (/^\d+$/.test(value) ? `${value}.0` : value))),
  exponents: csvOf(withAmounts((value) => value.toExponential())),
  'dollars and thousands separators': written(
    withAmounts((value) => value.toLocaleString('en-US', { style: 'currency', currency: 'USD' })),
  ),
  'amounts in parentheses beside quotes': written(
    withValues((value, name) => (name === 'tolls_amount' && value === '0' ? '(0.00)' : value)),
    { quoted_match: 'N' },
  ),
  'decimal commas with semicolons': csvOf(
    withAmounts((value) => value.toLocaleString('de-DE')),
    ';',
  ),
  'decimal commas in quotes': written(withAmounts((value) => value.toLocaleString('de-DE'))),
  'false and true as the flag': csvOf(withValues((value) => ({ N: 'False', Y: 'True' })[value] ?? value)),
  'full-width digits': csvOf(withAmounts((value) => fullWidth(String(value)))),
  'names in full-width letters': renamed(fullWidth),
  'a code fence around the text': `\`\`\`csv\n${clean}\`\`\`\n`,
  "a spreadsheet's serial dates": csvOf(withSerials('.')),
  'serial dates with decimal commas': csvOf(withSerials(','), ';'),
  "a spreadsheet's whole width": clean.replaceAll('\n', `${','.repeat(16_384 - header.split(',').length)}\n`),
  'midnight as a date alone': clean.replace(' 00:00:00', ''),
  'day-first dates that a value proves': csvOf(withTimes(() => 'DD/MM/YYYY HH:mm:ss')),
  'all forms of time in one column': written(withTimes((row) => TIME_FORMS[row % TIME_FORMS.length])),
  ...Object.fromEntries(TIME_FORMS.map((form) => [`times as ${form}`, written(withTimes(() => form))])),
};

test.each(Object.entries(FORMS))('%s', async (_, content) => {
  expect(await selectFrom(content)).toEqual(await cleanResult);
});

test('any dialect that a CSV writer produces', async () => {
  const dialects = fc.record({
    delimiter: fc.constantFrom(',', ';', '\t', '|'),
    record_delimiter: fc.constantFrom('\n', '\r\n', '\r'),
    quoted: fc.boolean(),
    bom: fc.boolean(),
    eof: fc.boolean(),
    columns: fc.shuffledSubarray([...header.split(','), 'note'], { minLength: 18 }),
  });
  const notes = fc.array(fc.string({ unit: fc.constantFrom(...'a é,;|\t"\r\n'), maxLength: 6 }), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(dialects, notes, async (dialect, texts) => {
      const rows = trips.map((row, index) => ({ ...row, note: texts[index % texts.length] }));
      expect(await selectFrom(written(rows, { ...dialect, quoted_match: /[\r\n]/ }))).toEqual(await cleanResult);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('--column maps other headers, and chooses between two', async () => {
  const content = csvOf(
    trips.map(({ tip_amount, ...row }) => ({ ...row, 'Tip (USD)': tip_amount, tip_amount: 0, RatecodeID: 99 })),
  );
  expect(await selectFrom(content, { column: ['tip_amount=tip usd', 'rate_code=rate_code'] })).toEqual(
    await cleanResult,
  );
});

test('a mapping that fits no header is pointed out', async () => {
  expect((await selectFrom(clean, { column: 'tip_amount=Tpi' })).warnings).toContainEqual(
    expect.stringMatching(/no header "Tpi"/),
  );
});

test('columns that no feature uses may be absent', async () => {
  const { rides } = await selectFrom(
    written(trips, { columns: header.split(',').filter((name) => name !== 'vendor_id') }),
  );
  expect(rides).toEqual((await cleanResult).rides.map((ride) => ({ ...ride, vendor_id: null })));
});

test.each([
  ['files', ['a/one.csv', 'a/b/two.csv.gz', 'a/one.csv']],
  ['a folder', ['a']],
  ['a glob', ['a/**/*.{csv,gz}']],
])('the first rides and the duplicates hold across %s, each with its own layout', async (_, locations) => {
  const folder = folderWith({
    'a/one.csv': csvOf(trips.slice(0, 150), ';'),
    'a/b/two.csv.gz': gzipSync(csvOf(withTimes(() => 'M/D/YYYY h:mm:ss A').slice(100))),
    'a/_SUCCESS': '',
    'a/.one.csv.crc': '\0\0\0',
  });
  const job = jobWith({ trips: locations.map((location) => join(folder, location)) });
  expect((await job.transform()).read).toBe(trips.length + 50);
  expect([...job.preparedRides]).toEqual((await cleanResult).rides);
});

test.each([
  ['the default layout', 'zone_id,zone_name,borough\n5,An Airport,Queens\n6,Park,Bronx\n'],
  [
    "TLC's lookup",
    '"LocationID","Borough","Zone","service_zone"\r\n5,"Queens","An Airport, East","x"\r\n6,"Airport","Park","Airports"',
  ],
  [
    'a spreadsheet export',
    gzipSync(iconv.encode('Zones\n\nZone ID;Zone Name\n5,0 ; Café airport\n;\n', 'utf-16le', { addBOM: true })),
  ],
])('zones in %s', async (_, zones) => {
  const { rides } = await selectFrom(csvOf([1, 5, 6].map((id) => trip({ pickup_location_id: id }))), {
    zones: fileWith(zones),
  });
  expect(rides.map((ride) => ride.pickup_location_id)).toEqual([1, 6]);
});
