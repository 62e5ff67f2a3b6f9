import { featuresNamed } from '../../src/pipeline/scope';
import { learnRuleOfThumb, ruleOfThumbTips } from '../../src/quality/rule-of-thumb';
import { columnOf, createTable, everyRow } from '../../src/trips/ride-table';

const rides = createTable(5);
for (const values of rides.columns) values.fill(0);
columnOf(rides, 'payment_type').set([1, 2, NaN, 1, 1]);
columnOf(rides, 'fare_amount').set([20, 20, 10, -20, NaN]);
columnOf(rides, 'tip_amount').set([5, 0, 0, 1, 1]);

test.each([
  ['payment_type', { share: 0.25, basis: 'cardBill' }, [5, 0, 0, 0, 0]],
  ['card_fare', { share: 0.25, basis: 'cardBill' }, [5, 0, 0, 0, 0]],
  ['bill', { share: expect.closeTo(0.1, 9), basis: 'fare' }, [2, 2, 1, 0, 0]],
])('beside a model of %s, the rule of thumb is %j', (feature, expected, tips) => {
  const rule = learnRuleOfThumb(rides, everyRow(5), featuresNamed([feature]));
  expect(rule).toEqual(expected);
  expect([...ruleOfThumbTips(rule!, rides, everyRow(5))]).toEqual(tips.map((tip) => expect.closeTo(tip, 9)));
});
