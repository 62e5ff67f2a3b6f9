import { formatSummary } from '../../src/cli/summary';
import { NEWER_METRICS, NO_TEST_SET, storedRun } from '../report/stored-run';

function summaryOf(changes = {}, metrics = {}) {
  const run = storedRun({ metrics: { ...NEWER_METRICS, ...metrics } });
  const result = { ...run, ...run.record, runDir: 'output/runs/1', themes: [], findings: [], ...changes };
  return formatSummary(result, {
    historyStartMonth: 202501,
    historyEndMonth: 202502,
    nFirstDailyRidesToKeep: 3,
  }).replace(/ +/g, ' ');
}

test('sets the model against the rule of thumb, with its bias, hits and coverage', () => {
  expect(summaryOf().split('\n')).toEqual(
    expect.arrayContaining([
      ' rule of thumb 100 1.200 0.600 0.500',
      ' Test RMSE: $1.500 (95% CI $1.400 to $1.600).',
      ' Against the rule of thumb: RMSE 25.0% higher, MAE 25.0% higher.',
      ' Bias: -25.0% (mean prediction $1.50, mean tip $2.00).',
      ' Card tips within 5 cents: 30.0% (rule of thumb 45.0%).',
      ' Tips in their 80% interval: 85.0% (card tips 79.0%).',
    ]),
  );
  expect(summaryOf()).not.toMatch(/Unmetered|from the files|Health|is off|\n\n\n/);
});

test('leads with the error that a model was chosen by, and warns against summing typical tips', () => {
  expect(summaryOf({}, { loss: 'absolute', chosenBy: 'mae' })).toMatch(
    /Test MAE, by which it was chosen: \$0.750.*\n.*typical tip.*must not be summed/,
  );
});

test('has no figures of a test set that is empty', () => {
  const none = { ruleOfThumb: null, bias: null, cardTipsWithin5Cents: null, intervalCoverage: null };
  expect(summaryOf({}, { ...NO_TEST_SET, ...none })).toMatch(/training.*\n There are no test rides.\n Trained.*\n MAE/);
});

test('says how many rides were unmetered, and which history the files gave', () => {
  expect(summaryOf({ unmetered: 150, historyFromFiles: true })).toMatch(
    /from the files: 2025-02.*\n.*first 3 rides.*\n.*150 of the 500/,
  );
});

test("lists themes and findings once each, with a user's text made harmless", () => {
  const message = 'may\n\x1b.csv is a copy.';
  const summary = summaryOf({
    themes: [{ description: 'From A\x1b: 9 rides' }],
    findings: [{ message }],
    status: 'refused',
    refusalReasons: [message, 'Too wrong.'],
  });
  expect(summary).toContain('is off\n From A : 9 rides\n\nHealth findings\n may .csv is a copy.\n\nRefused');
  expect(summary).toMatch(/Refused.*\n --strict.*\n Too wrong.\nReport/);
});
