import fc from 'fast-check';
import { TimeParser, USUAL_DATE_ORDERS } from '../../src/basics/parse-time';
import { formatTime } from '../../src/basics/calendar';
import { formatAs, TIME_FORMS } from '../support/time-forms';

const parse = (text: string) => new TimeParser(USUAL_DATE_ORDERS).parse(text);
const times = fc.integer({ min: Date.UTC(2000, 0) / 1000, max: Date.UTC(2099, 0) / 1000 });

test.each(TIME_FORMS)('%s is read as written', (form) => {
  fc.assert(
    fc.property(times, (time) => parse(formatAs(form, formatTime(time))) === time),
    { seed: 1, numRuns: 300 },
  );
});

test.each([
  ['3/25/2017 8:55 pm', '2017-03-25 20:55:00'],
  ['3/25/2017 12:05 AM', '2017-03-25 00:05:00'],
  ['1/1/2023 0:32', '2023-01-01 00:32:00'],
  ['43186.53', '2018-03-27 12:43:12'],
  ['43186,75', '2018-03-27 18:00:00'],
  ['43,186.75', '2018-03-27 18:00:00'],
  ['43186', '2018-03-27 00:00:00'],
  ['31 Jan 2018', '2018-01-31 00:00:00'],
  ['Tue, 27 Mar 2018 18:00:00 GMT', '2018-03-27 18:00:00'],
  ['2020-02-29 02:30:00', '2020-02-29 02:30:00'],
  ['2018-03-11 02:30:00', '2018-03-11 02:30:00'],
])('%s is %s', (text, time) => expect(formatTime(parse(text))).toBe(time));

test.each([
  '',
  'NA',
  '2018-02-30 18:00:00',
  '2/29/2018 6:00 PM',
  '2018-13-01 18:00:00',
  '2018-03-27 24:00:00',
  '2018-03-27 18:60:00',
  '3/27/2018 13:00 PM',
  '27 Mxr 2018 18:00',
  '2018-03-27 18',
  '15221736000',
  '4102444800000',
  '20180327',
  '17617.75',
  '21270.75',
  '58204.75',
  '2458205.25',
  '43.186',
  '-43186.75',
  '43186.75.1',
  '18-03-27 18:00:00',
  '2018-03-27 18:00:00 x',
])('%j is unreadable', (text) => expect(parse(text)).toBeNaN());

test.each([5, 10])('a serial date with %i decimals gives the exact second', (decimals) => {
  const serialOf = (time: number) => ((time - Date.UTC(1899, 11, 30) / 1000) / 86_400).toFixed(decimals);
  const tripTimes = fc.integer({ min: Date.UTC(2000, 0) / 1000, max: Date.UTC(2049, 11) / 1000 });
  fc.assert(
    fc.property(tripTimes, (time) => parse(serialOf(time)) === time),
    { seed: 1, numRuns: 1000 },
  );
});

test('a damaged time is unreadable or a whole second that exists', () => {
  const damage = fc.tuple(fc.nat(25), fc.nat(2), fc.constantFrom('', ...'09:/-. TPx'));
  fc.assert(
    fc.property(times, fc.constantFrom(...TIME_FORMS), damage, (time, form, [at, cut, inserted]) => {
      const text = formatAs(form, formatTime(time));
      const read = parse(text.slice(0, at) + inserted + text.slice(at + cut));
      return Number.isNaN(read) || parse(formatTime(read)) === read;
    }),
    { seed: 2, numRuns: 3000 },
  );
});
