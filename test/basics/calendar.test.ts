import fc from 'fast-check';
import { addMonths, dayOfMonth, dayOfWeek, hourOf, monthOf, timeOf } from '../../src/basics/calendar';

test('the calendar agrees with Date from the year 1 to 9999', () => {
  const dates = fc.date({
    min: new Date('0001-01-01T00:00:00Z'),
    max: new Date('9999-12-31T23:59:59Z'),
    noInvalidDate: true,
  });
  fc.assert(
    fc.property(dates, (date) => {
      const [year, month, day, hour] = [
        date.getUTCFullYear(),
        date.getUTCMonth() + 1,
        date.getUTCDate(),
        date.getUTCHours(),
      ];
      const time = timeOf(year, month, day, hour, date.getUTCMinutes(), date.getUTCSeconds());
      expect(time).toBe(Math.floor(date.getTime() / 1000));
      expect([monthOf(time), dayOfMonth(time), hourOf(time), dayOfWeek(time)]).toEqual([
        year * 100 + month,
        day,
        hour,
        date.getUTCDay() + 1,
      ]);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('months add across years', () => {
  expect([addMonths(201801, -1), addMonths(201812, 1), addMonths(201806, -30)]).toEqual([201712, 201901, 201512]);
});
