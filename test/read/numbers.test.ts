import fc from 'fast-check';
import { decimalMarkOf, parseFlag, parseNumber } from '../../src/read/csv/numbers';

test.each([
  ['1.0', 1],
  ['.5', 0.5],
  ['5.', 5],
  ['+3', 3],
  ['-0.0', 0],
  ['1e2', 100],
  ['1.5E-1', 0.15],
  [' 7 ', 7],
  ['$12.50', 12.5],
  ['-$3', -3],
  ['$-3', -3],
  ['($3.50)', -3.5],
  ['12,50 $', 12.5],
  ['−2', -2],
  ['1,234.5', 1234.5],
  ['1.234,5', 1234.5],
  ['1 234,5', 1234.5],
  ["1'234.5", 1234.5],
  ['1,234,567', 1234567],
  ['0,125', 0.125],
  ['2,5', 2.5],
  [' $-   ', 0],
])('%j is %d whatever the decimal mark', (text, value) => {
  expect([parseNumber(text, 'point'), parseNumber(text, 'comma')]).toEqual([value, value]);
});

test.each([
  '',
  ' ',
  '.',
  '-',
  '$',
  'NA',
  'N/A',
  'NULL',
  '\\N',
  'NaN',
  'None',
  'inf',
  '-Infinity',
  '1e999',
  '#DIV/0!',
  '#VALUE!',
  '0x10',
  '1.2.3',
  '1,23,4',
  '1 2',
  '12abc',
  '--1',
  '5%',
])('%j is missing', (text) => expect(parseNumber(text, 'point')).toBeNaN());

test('the decimal mark decides a number that fits both', () => {
  expect([parseNumber('1,234', 'point'), parseNumber('1,234', 'comma'), parseNumber('1.234', 'comma')]).toEqual([
    1234, 1.234, 1234,
  ]);
  expect(['1,234', '1.5', '1,5', '15'].map(decimalMarkOf)).toEqual(['either', 'point', 'comma', undefined]);
});

test('the flag is 0 for a no and 1 for anything else', () => {
  expect(['N', 'n', 'false', 'FALSE', '0', '0.0', 'f', 'No', 'NO'].map(parseFlag)).not.toContain(1);
  expect(['Y', 't', '', 'NA', 'none'].map(parseFlag)).not.toContain(0);
});

test('every double survives being written with either mark', () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
      expect(parseNumber(String(value), 'point')).toBe(value + 0);
      expect(parseNumber(String(value).replace('.', ','), 'comma')).toBe(value + 0);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('amounts survive the formats of several countries', () => {
  const formats = [
    ['en-US', 'point'],
    ['de-DE', 'comma'],
    ['fr-FR', 'comma'],
    ['de-CH', 'point'],
  ] as const;
  fc.assert(
    fc.property(fc.integer({ min: -1e9, max: 1e9 }), fc.constantFrom(...formats), (cents, [locale, mark]) => {
      expect(parseNumber((cents / 100).toLocaleString(locale), mark)).toBe(cents / 100);
    }),
    { seed: 2, numRuns: 500 },
  );
});

test('any text gives a finite number or none, and plain digits give what Number does', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'0123456789..,-+e$( )'), maxLength: 20 }), (text) => {
      const value = parseNumber(text, 'point');
      expect(Math.abs(value)).not.toBe(Infinity);
      if (/^-?\d*\.?\d+$/.test(text)) expect(value).toBe(Number(text) + 0);
    }),
    { seed: 3, numRuns: 3000 },
  );
});

test('a trailing minus makes a number negative', () => {
  const texts = ['5.00-', '$5.00-', '1,234.50 -', '5,00-', '0.00-', '-5-', '5--', '5.-'];
  expect(texts.map((text) => parseNumber(text, 'point'))).toEqual([-5, -5, -1234.5, -5, 0, NaN, NaN, NaN]);
});
