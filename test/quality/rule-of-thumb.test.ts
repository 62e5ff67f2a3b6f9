import { ruleOfThumbTips } from '../../src/quality/rule-of-thumb';

test('the rule of thumb gives a share of a bill above 0 that was paid by card, and else nothing', () => {
  const [paymentTypes, bills] = [Float64Array.of(1, 2, NaN, 1, 1), Float64Array.of(20, 20, 20, -20, NaN)];
  expect([...ruleOfThumbTips(0.25, { tips: bills, paymentTypes, bills })]).toEqual([5, 0, 0, 0, 0]);
});
