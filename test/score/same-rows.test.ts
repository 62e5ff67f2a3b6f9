// The copying of a row's bytes against the plain way: csv-parse on every row.
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { openTripFile } from '../../src/read/csv/trip-layout';
import { RowScanner } from '../../src/read/csv/row-scanner';
import { operation } from '../../src/expression/tree';
import { formula } from '../../src/expression/parse';
import { FEATURE_NAMES } from '../../src/pipeline/features';
import { featuresNamed } from '../../src/pipeline/scope';
import { BatchScorer } from '../../src/score/batch-scorer';
import { CsvBlockScorer } from '../../src/score/csv/csv-block-scorer';
import { writePrediction } from '../../src/score/csv/csv-cells';
import { sourceAt } from '../../src/sources/local-sources';
import { fileWith } from '../support/files';
import { trip } from '../support/trips';

const terms = featuresNamed(FEATURE_NAMES).map(({ expression }, index) => formula`${expression} / ${index + 1}`);
const prediction = operation('+', ...terms);
const pass = { requiredColumns: [], added: { prediction }, sums: { prediction } };

const mostly = (usual: string[], ...odd: string[]) =>
  fc.oneof({ arbitrary: fc.constantFrom(...usual), weight: 6 }, fc.constantFrom(...odd));
const NUMBERS = [
  '',
  '-',
  '.',
  '5.',
  '.5',
  '-.5',
  '-0',
  '+1',
  '1e2',
  '$3',
  'NA',
  '1,234',
  '1.234',
  '1.2.3',
  '--1',
  '0x1',
];
const number = mostly(['1', '12.5', '12,5', '-3.25', '007'], ...NUMBERS, '12.300000000000001', '999999999999999');
const time = mostly(['2018-03-27 18:00:00', '3/4/2018 6:05 PM'], '', 'x', '27 March 2018 18:00', '2018-02-30 18:00:00');
const COLUMNS = [...Object.keys(trip()), 'airport_fee', 'note'];

const row = fc.record({
  values: fc.record({
    pickup_datetime: time,
    fare_amount: number,
    passenger_count: mostly(['1', ''], 'NA'),
    rate_code: mostly(['1', ''], '2.0'),
    airport_fee: number,
    payment_type: mostly(['1', '2'], 'CRD', 'Credit card', ''),
    store_and_fwd_flag: mostly(['N', 'Y'], '', '0', '5', '0.0', 'false'),
    note: mostly(
      ['ok', ''],
      'a,b',
      'a;b',
      'a\nb',
      'say "hi"',
      '=1+1',
      ' =1',
      '@a',
      '-a',
      '-',
      '+',
      '\t=1',
      'é'.repeat(40),
    ),
  }),
  style: mostly(['bare', 'quoted'], 'padded', 'padded inside quotes'),
  shape: mostly(['whole'], 'short', 'long', 'trailing', 'separators', 'header'),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
});

function lineOf({ values, style, shape, lineEnd }, delimiter: string) {
  const fields = COLUMNS.map((name) => {
    const value = String(trip(values)[name]);
    if (style === 'quoted' || value.includes(delimiter) || /["\n]/.test(value))
      return `"${value.replaceAll('"', '""')}"`;
    return { bare: value, padded: ` ${value} `, 'padded inside quotes': `" ${value} "` }[style];
  });
  const shapes = {
    whole: fields,
    short: fields.slice(0, -1),
    long: [...fields, '', 'x'],
    trailing: [...fields, '', ''],
    separators: fields.map(() => ''),
    header: COLUMNS,
  };
  return shapes[shape].join(delimiter) + lineEnd;
}

test('copied rows have the cells, predictions and counts of parsed ones', async () => {
  const delimiter = fc.constantFrom(',', ';');
  const cases = fc.record({
    rows: fc.array(row, { minLength: 1, maxLength: 60, size: 'max' }),
    from: delimiter,
    to: delimiter,
    order: fc.shuffledSubarray([-1, ...COLUMNS.keys()], { minLength: COLUMNS.length + 1 }),
    decimalMark: fc.constantFrom('point' as const, 'comma' as const),
    inputTimeZone: fc.constantFrom(undefined, 'UTC'),
  });
  let copied = 0;
  const agrees = fc.asyncProperty(cases, async ({ rows, from, to, order, decimalMark, inputTimeZone }) => {
    const reading = { column: [], dateOrder: 'month-first' as const, decimalMark, inputTimeZone };
    const file = await openTripFile(sourceAt(fileWith(`${COLUMNS.join(from)}\n`)), reading, []);
    file.close();
    const score = () => {
      const placement = { order, delimiter: to, decimalMark, guardsFormulas: true, rewrites: false };
      const blocks = new CsvBlockScorer(file.layout, new BatchScorer(pass), placement);
      const { pieces, lines, totals } = blocks.score(Buffer.from(rows.map((each) => lineOf(each, from)).join('')));
      const cells = parse(Buffer.concat(pieces), { delimiter: to }).map((all) => all.map((cell) => cell.trim()));
      return { cells, lines, totals };
    };
    const read = jest.spyOn(RowScanner.prototype, 'readValues');
    const fast = score();
    copied += read.mock.results.filter(({ value }) => value).length;
    read.mockReturnValue(false);
    const plain = score();
    read.mockRestore();
    expect(fast).toEqual(plain);
  });
  await fc.assert(agrees, { seed: 15, numRuns: 150 });
  expect(copied).toBeGreaterThan(2000);
});

test('a written prediction is within 1e-12, or exact when it is huge', () => {
  const written = (value: number) => {
    const bytes = Buffer.alloc(40);
    const style = { delimiter: ',', decimalMark: 'point' as const, guardsFormulas: true };
    return bytes.toString('latin1', 0, writePrediction(value, bytes, 0, style));
  };
  const values = [0, -1e-15, 2.4000000000000004, 9.9999999999999, -0.05, 1e-7, 100, 1e21, NaN];
  expect(values.map(written)).toEqual(['0', '0', '2.4', '10', '-0.05', '0.0000001', '100', '1e+21', '']);
  const doubles = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer().map((whole) => whole / 7919),
  );
  fc.assert(
    fc.property(doubles, (value) => Math.abs(Number(written(value)) - value) <= 1e-12),
    { seed: 15, numRuns: 2000 },
  );
});
