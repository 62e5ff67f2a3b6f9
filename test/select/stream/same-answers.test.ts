// The fast path against the plain one: csv-parse on every row, and the rules applied one row at a time.
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { openTripFile } from '../../../src/read/csv/trip-layout';
import { NOT_A_ROW, TripParser } from '../../../src/read/csv/trip-parser';
import { StreamEngine } from '../../../src/select/stream/stream-engine';
import { compileRow } from '../../../src/expression/to-javascript';
import { TRIP_COLUMNS } from '../../../src/trips/columns';
import { FILTERS, filtersOf } from '../../../src/pipeline/filters';
import { keepFirstDailyRides } from '../../../src/pipeline/first-rides';
import { sourceAt } from '../../../src/sources/local-sources';
import { totalRows } from '../../../src/trips/month-counts';
import { addToProfile, emptyProfile } from '../../../src/trips/profile';
import { LINE, tripAt } from '../../../src/trips/ride-table';
import { fileWith } from '../../support/files';
import { formatAs, TIME_FORMS } from '../../support/time-forms';
import { csvOf, manyTrips, trip } from '../../support/trips';

const context = { signal: new AbortController().signal, onBytes() {} };

const requestFor = (ridesPerDay: number, changes = {}) => ({
  rules: {
    history: { startMonth: 201801, endMonth: 201803 },
    evening: { firstHour: 17, lastHour: 23 },
    airportIds: [1],
    ridesPerDay,
  },
  reading: { column: [], dateOrder: 'month-first' as const, decimalMark: 'point' as const },
  requiredColumns: [],
  maxKeptRides: Infinity,
  profile: false,
  ...changes,
});

const outcomesBy = (rowsOf: (name: string) => number) =>
  Object.fromEntries([...FILTERS.map(({ name }) => name), 'candidate'].map((name) => [name, rowsOf(name)]));

async function fast(path: string, request, engine: StreamEngine) {
  const { files, months, rides, profile } = await engine.select([sourceAt(path)], request, context);
  const first = keepFirstDailyRides(rides, request.rules.ridesPerDay);
  return {
    rows: files[0].rows,
    profile,
    outcomes: outcomesBy((name) => totalRows(months, name)),
    rejected: files[0].unreadableRows.map(({ line, reason }) => `${line} ${reason}`),
    rides: Array.from(
      { length: first.length },
      (_, row) => `${first.columns[LINE][row]}: ${tripAt(first, row)}`,
    ).sort(),
  };
}

async function plain(path: string, text: string, delimiter: string, request) {
  const file = await openTripFile(sourceAt(path), request.reading, []);
  file.close();
  const filters = filtersOf(request.rules).map(({ name, keep }) => ({ name, passes: compileRow(keep, TRIP_COLUMNS) }));
  const parser = new TripParser(file.layout);
  const options = {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    ltrim: true,
    relax_quotes: true,
    relax_column_count: true,
  };
  const result = {
    rows: 0,
    outcomes: outcomesBy(() => 0),
    rejected: [] as string[],
    profile: request.profile ? emptyProfile() : undefined,
  };
  const groups = new Map<string, { line: number; values: number[] }[]>();
  let nextLine = 2;
  for (const fields of parse(text, options).slice(1)) {
    const line = nextLine;
    nextLine += fields.join().split(/\r\n|\n|\r/).length;
    const reason = parser.parse(fields, line);
    if (reason === NOT_A_ROW) continue;
    result.rows++;
    if (reason) result.rejected.push(`${line} ${reason}`);
    if (reason) continue;
    if (result.profile) addToProfile(result.profile, parser.trip);
    const outcome = filters.find(({ passes }) => passes(parser.trip) !== 1)?.name ?? 'candidate';
    result.outcomes[outcome]++;
    const values = [...parser.trip];
    const key = `${Math.floor(values[1] / 86_400)} ${values[15]}`;
    const group = groups.get(key) ?? [];
    if (outcome === 'candidate' && !group.some((ride) => `${ride.values}` === `${values}`))
      groups.set(key, [...group, { line, values }]);
  }
  const sortKey = (values: number[]) =>
    [values[1], values[2], ...values].map((value) => (Number.isNaN(value) ? Number.MAX_VALUE : value));
  const compare = (a, b) =>
    sortKey(a.values)
      .map((value, index) => value - sortKey(b.values)[index])
      .find(Boolean) ?? 0;
  const first = [...groups.values()].flatMap((group) => group.sort(compare).slice(0, request.rules.ridesPerDay));
  return { ...result, rides: first.map(({ line, values }) => `${line}: ${values}`).sort() };
}

const mostly = <T>(usual: fc.Arbitrary<T>, ...odd: T[]) =>
  fc.oneof({ arbitrary: usual, weight: 8 }, fc.constantFrom(...odd));
const dates = mostly(
  fc.constantFrom('2018-02-28', '2018-03-01'),
  '2018-02-29',
  '2018-01-31',
  '2020-02-29',
  '1900-02-28',
  '2100-02-29',
  '2059-09-18',
  '2059-09-19',
  '1970-01-01',
);
const clocks = mostly(
  fc.constantFrom('17:00:00', '17:00:01', '23:59:59'),
  '16:59:59',
  '00:00:00',
  '12:30:00',
  '17:60:00',
);
const timeForms = mostly(fc.constantFrom(TIME_FORMS[0], TIME_FORMS[6]), 'M/D/YYYY H:mm', ...TIME_FORMS);
const damage = mostly<[number, string] | undefined>(
  fc.constant(undefined),
  ...[0, 1, 4, 5, 9, 10, 13, 17, 19].flatMap((at) => [...'x/0 '].map((char): [number, string] => [at, char])),
);
const time = fc.tuple(dates, clocks, timeForms, damage).map(([date, clock, form, change]) => {
  const text = formatAs(form, `${date} ${clock}`);
  return change ? text.slice(0, change[0]) + change[1] + text.slice(change[0] + 1) : text;
});
const location = mostly(
  fc.constantFrom('7', '8'),
  '1',
  '7.0',
  '007',
  '268',
  '269',
  '1234',
  '12345678',
  '7.00',
  '7.5',
  '-7',
  '',
  '.0',
  '1e1',
  '12345678901',
  'x',
);
const note = mostly(
  fc.constant('ok'),
  '',
  'a,b;c',
  'one\ntwo',
  'one\r\n\rtwo',
  'say "hi"',
  '"',
  'é'.repeat(40),
  `${'y'.repeat(61)},`,
);

const row = fc.record({
  values: fc.record({
    pickup_datetime: time,
    dropoff_datetime: time,
    pickup_location_id: location,
    dropoff_location_id: location,
    tip_amount: mostly(fc.constantFrom('1', '2', ''), '-0.5', '12.25', '1000.5', '$3', 'NA'),
    note,
  }),
  style: mostly(fc.constantFrom('bare', 'quoted'), 'padded', 'padded outside quotes', 'padded inside quotes'),
  shape: mostly(fc.constant('whole'), 'short', 'long', 'trailing', 'blank', 'separators', 'inner quote', 'header'),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
});

const COLUMNS = [...Object.keys(trip()), 'note'];

const file = fc
  .record({
    rows: fc.array(row, { minLength: 1, maxLength: 120, size: 'max' }),
    columns: fc.shuffledSubarray(COLUMNS, { minLength: COLUMNS.length }),
    delimiter: fc.constantFrom(',', ';', '\t'),
    endsWithLineEnd: fc.boolean(),
  })
  .map(({ rows, columns, delimiter, endsWithLineEnd }) => {
    const lines = rows.map(({ values, style, shape, lineEnd }) => {
      const fields = columns.map((name) => {
        const value = String(trip(values)[name]);
        const quoted = `"${value.replaceAll('"', '""')}"`;
        if (style === 'quoted' || /[,;"\r\n]/.test(value)) return quoted;
        return {
          bare: value,
          padded: ` ${value} `,
          'padded outside quotes': ` ${quoted} `,
          'padded inside quotes': `" ${value} "`,
        }[style];
      });
      const shapes = {
        whole: fields,
        short: fields.slice(0, -1),
        long: [...fields, '', 'x'],
        trailing: [...fields, '', ''],
        blank: [' '],
        separators: fields.map(() => ''),
        'inner quote': fields.with(columns.indexOf('note'), '5" nail"'),
        header: columns,
      };
      return lineEnd + shapes[shape].join(delimiter);
    });
    return {
      delimiter,
      text: `${columns.join(delimiter)}\n${columns.map((name) => trip({ note: 'x' })[name]).join(delimiter)}${lines.join('')}${endsWithLineEnd || lines.at(-1)?.split(delimiter).length !== columns.length ? '\n' : ''}`,
    };
  });

test.each([
  [0, 1 << 20],
  [0, 1],
  [1, 700],
  [2, 130],
  [3, 400],
])(
  '%i threads and blocks of %i bytes give the rides, counts and rejected lines of plain csv-parse',
  async (threads, blockBytes) => {
    const engine = new StreamEngine({ threads, blockBytes, minBytesForWorkers: 0 });
    const agrees = fc.asyncProperty(file, fc.constantFrom(1, 2, 5, 100), async ({ text, delimiter }, ridesPerDay) => {
      const [path, request] = [fileWith(text), requestFor(ridesPerDay)];
      expect(await fast(path, request, engine)).toEqual(await plain(path, text, delimiter, request));
    });
    await fc.assert(agrees, { seed: threads * 1000 + blockBytes, numRuns: 60 }).finally(() => engine.close());
  },
);

test('a profile, for which the scanner reads every value, is that of the parsed rows', async () => {
  const engine = new StreamEngine();
  const agrees = fc.asyncProperty(file, async ({ text, delimiter }) => {
    const [path, request] = [fileWith(text), requestFor(2, { profile: true })];
    expect(await fast(path, request, engine)).toEqual(await plain(path, text, delimiter, request));
  });
  await fc.assert(agrees, { seed: 1, numRuns: 60 });
});

test('a file of many groups, long lists and repeated rows does too', async () => {
  const trips = manyTrips(12_000, { days: 70, zones: 40 });
  const text = csvOf([...trips, trip({ tip_amount: 9 }), ...Array(3000).fill(trip()), ...trips.slice(0, 3000)]);
  const [path, engine] = [fileWith(text), new StreamEngine({ threads: 2, blockBytes: 1 << 16, minBytesForWorkers: 0 })];
  const request = requestFor(6, { rules: { ...requestFor(6).rules, evening: { firstHour: 0, lastHour: 23 } } });
  expect(await fast(path, request, engine).finally(() => engine.close())).toEqual(
    await plain(path, text, ',', request),
  );
});

test.each([0, Infinity])(
  'look-alike texts keep their values, where an input is large from %d bytes',
  async (minBytesForWorkers) => {
    const texts = [
      '0',
      '1',
      'N',
      '',
      '"1"',
      '1.5',
      '1234567.',
      '1234567.8',
      '1234567.9',
      '12345678',
      '12345679',
      ' 1',
      '1\0',
    ];
    const rows = manyTrips(9000, { days: 120, zones: 40 }).map((ride, index) => ({
      ...ride,
      extra: texts[index % texts.length],
      store_and_fwd_flag: texts[index % 4],
    }));
    const [text, request] = [csvOf(rows), requestFor(100)];
    request.rules.evening.firstHour = 0;
    const path = fileWith(text);
    expect(await fast(path, request, new StreamEngine({ threads: 0, minBytesForWorkers }))).toEqual(
      await plain(path, text, ',', request),
    );
  },
);

test("rows that are too late for an earlier file's day are dropped, and no others", async () => {
  const rows = manyTrips(9000, { days: 120, zones: 3 });
  const request = requestFor(2);
  const parts = [0, 1, 2].map((part) => sourceAt(fileWith(csvOf(rows.filter((_, row) => row % 3 === part)))));
  const { rides } = await new StreamEngine({ threads: 0, blockBytes: 4096, minBytesForWorkers: 0 }).select(
    parts,
    request,
    context,
  );
  const whole = await new StreamEngine().select([sourceAt(fileWith(csvOf(rows)))], request, context);
  const [split, together] = [rides, whole.rides].map((tables) => keepFirstDailyRides(tables, 2).columns.slice(0, 17));
  expect(together[0].length).toBeGreaterThan(50);
  expect(split).toEqual(together);
});

test.each([2, 6])('so does a file whose early rows keep being pushed out, for %i rides a day', async (ridesPerDay) => {
  const trips = manyTrips(6000, { days: 150, zones: 8, newestFirst: true });
  const [text, request] = [csvOf(trips), requestFor(ridesPerDay)];
  Object.assign(request.rules, { history: { startMonth: 0, endMonth: 999_912 }, airportIds: [] });
  request.rules.evening.firstHour = 0;
  const [path, engine] = [fileWith(text), new StreamEngine({ threads: 0, blockBytes: 1 << 15, minBytesForWorkers: 0 })];
  expect(await fast(path, request, engine)).toEqual(await plain(path, text, ',', request));
});

test('an engine that is used again follows the new rules', async () => {
  const text = csvOf(manyTrips(4000, { days: 120 }));
  const [path, engine] = [fileWith(text), new StreamEngine({ threads: 0, blockBytes: 4096, minBytesForWorkers: 0 })];
  const other = { history: { startMonth: 201711, endMonth: 201802 }, evening: { firstHour: 22, lastHour: 5 } };
  for (const changes of [{ ridesPerDay: 1 }, { ridesPerDay: 4 }, { ...other, airportIds: [11, 12] }]) {
    const request = requestFor(2, { rules: { ...requestFor(2).rules, ...changes } });
    expect(await fast(path, request, engine)).toEqual(await plain(path, text, ',', request));
  }
});

test('rows too long for the scanner, and those whose durations tie, are read all the same', async () => {
  const ends = ['2018-03-27 17:00:00', '2018-03-27 17:30:00', '2018-03-27 23:00:00', '2018-03-29 18:00:00'];
  const rows = ends.toReversed().flatMap((dropoff_datetime) =>
    ['x'.repeat(64_900), 'x'.repeat(66_000), `"${'x'.repeat(140_000)}"`].map((note, index) => ({
      note,
      ...trip({ dropoff_datetime, pickup_location_id: 10 + index }),
    })),
  );
  const [text, request] = [csvOf(rows), requestFor(3)];
  const [path, engine] = [fileWith(text), new StreamEngine({ threads: 0, minBytesForWorkers: 0 })];
  expect(await fast(path, request, engine)).toEqual(await plain(path, text, ',', request));
});

test('a line break in quotes late in a file has it read again in order, and each byte is reported once', async () => {
  const note = (row: number) => (row === 2500 ? `"${'a line\n'.repeat(2000)}"` : 'x');
  const text = csvOf(manyTrips(3000, { days: 120 }).map((ride, row) => ({ ...ride, note: note(row) })));
  const [path, request, counts] = [fileWith(text), requestFor(2), [] as number[]];
  const engine = new StreamEngine({ threads: 2, blockBytes: 4096, minBytesForWorkers: 0 });
  await engine.select([sourceAt(path)], request, { ...context, onBytes: (count) => counts.push(count) });
  expect(await fast(path, request, engine).finally(() => engine.close())).toEqual(
    await plain(path, text, ',', request),
  );
  expect([Math.min(...counts) > 0, counts.reduce((sum, count) => sum + count)]).toEqual([true, text.length]);
});

test('a row that is longer than its slot keeps its values, also when rows of any length follow it there', async () => {
  const note = (row: number) => 'x'.repeat(row > 300 && row % 3 === 0 ? row % 400 : 0);
  const text = csvOf(manyTrips(3000, { days: 120, zones: 3 }).map((ride, row) => ({ note: note(row), ...ride })));
  const [path, request] = [fileWith(text), requestFor(2)];
  const engine = new StreamEngine({ threads: 0, blockBytes: 1 << 14, minBytesForWorkers: 0 });
  expect(await fast(path, request, engine)).toEqual(await plain(path, text, ',', request));
});
