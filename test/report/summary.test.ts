import { formatSummary } from '../../src/report/summary';
import { NEWER_METRICS, NO_TEST_SET, storedRun } from './stored-run';

function summaryOf(changes = {}, metrics = {}) {
  const run = storedRun({ metrics: { ...NEWER_METRICS, ...metrics } });
  const result = { ...run, ...run.record, runDir: 'output/runs/1', themes: [], findings: [], ...changes };
  return formatSummary(result, {
    historyStartMonth: 202501,
    historyEndMonth: 202502,
    nFirstDailyRidesToKeep: 3,
  }).replace(/ +/g, ' ');
}

test('sets the model against the rule of thumb, with its bias and coverage, on one screen', () => {
  const lines = summaryOf().split('\n');
  expect(lines).toEqual(
    expect.arrayContaining([
      ' rule of thumb 100 1.200 0.600 0.500',
      ' Bias: -25.0%. Tips in their 80% interval: 85.0%.',
    ]),
  );
  expect(lines.length).toBeLessThanOrEqual(24);
  expect(summaryOf()).not.toMatch(/from the files|Health|Furthest|\n\n\n/);
});

test('leads with the cross-validated errors if the test set is small', () => {
  const crossValidated = { rows: 400, rmse: 3.5, mae: 1, r2: 0.2 };
  expect(summaryOf({}, { crossValidated })).toMatch(/R²\n cross-validated 400 3.500 .*\n test 100 /);
});

test('warns against summing typical tips', () => {
  expect(summaryOf({}, { loss: 'absolute' })).toMatch(/typical tip.*must not be summed/);
});

test('has no figures of a test set that is empty', () => {
  const none = { ruleOfThumb: null, bias: null, cardTipsWithin5Cents: null, intervalCoverage: null };
  expect(summaryOf({}, { ...NO_TEST_SET, ...none })).toMatch(/R²\n training.*\n\n/);
});

test('says which history the files gave', () => {
  expect(summaryOf({ historyFromFiles: true })).toContain('2025-02 (taken from the files)');
});

test("lists themes and findings once each, with a user's text made harmless", () => {
  const message = 'may\n\x1b.csv is a copy.';
  const summary = summaryOf({
    themes: [{ description: 'From A\x1b: 9 rides' }],
    findings: [{ check: 'copiedFile', message }],
    status: 'refused',
    refusalReasons: [message, 'Too wrong.'],
  });
  expect(summary).toContain('Health findings\n may .csv is a copy.\n\nRefused');
  expect(summary).toContain('From A : 9 rides');
  expect(summary).toMatch(/Refused.*\n.*--allow copiedFile.*\n Too wrong.\nReport/);
});
