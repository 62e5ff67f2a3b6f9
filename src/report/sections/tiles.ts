// The figures at the top of the report. The errors are all in the measure that the model was chosen by.
import type { Comparison } from '../../evaluation/comparison';
import { aimOf, leadingScore, type Measure, type Metrics, type Score } from '../../evaluation/metrics';
import { countOf, formatPercent } from '../../text/format';
import { ABSENT, formatDecimal, formatDollars } from '../format';
import { type Html, html } from '../html';
import { againstBoth, formatBias } from '../statements';

const NO_TEST = 'No test rides';

export function tiles(metrics: Metrics, comparison: Comparison | null): Html {
  const { test, ruleOfThumb, baseline } = metrics;
  const measure = aimOf(metrics);
  const rival = (name: string, score: Score | null | undefined): Html =>
    test && score
      ? tile(name, formatDollars(score[measure]), against(test, score))
      : tile(name, ABSENT, test ? 'No card rides to learn it from' : NO_TEST);
  return html`<dl class="tiles">
    ${[
      errorTile(metrics, measure),
      rival('Rule of thumb', ruleOfThumb),
      rival('Baseline (mean tip)', baseline),
      previousTile(comparison, measure),
      test && [fitTile(metrics), biasTile(metrics), centsTile(metrics), coverageTile(metrics)],
    ]}
  </dl>`;
}

function errorTile(metrics: Metrics, measure: Measure): Html {
  const { test, testIntervals, training } = metrics;
  const name = `error (${measure.toUpperCase()})`;
  const leading = leadingScore(metrics);
  if (leading.set === 'cross-validated') {
    const onTest = test ? `${formatDollars(test[measure])} on only ${countOf(test.rows, 'test ride')}` : NO_TEST;
    return tile(`Cross-validated ${name}`, formatDollars(leading[measure]), onTest);
  }
  if (!test) return tile(`Training ${name}`, formatDollars(training[measure]), `${NO_TEST}; expect worse on new ones`);
  const interval = testIntervals?.[measure];
  const detail = interval
    ? `95% CI ${formatDollars(interval.low)} to ${formatDollars(interval.high)}`
    : 'On a single ride';
  return tile(`Test ${name}`, formatDollars(test[measure]), detail);
}

function previousTile(comparison: Comparison | null, measure: Measure): Html {
  const name = 'Previous model';
  if (!comparison) return tile(name, ABSENT, 'None was in use');
  if (!comparison.scores) return tile(name, ABSENT, 'Could not be scored');
  const { current, candidate } = comparison.scores;
  return tile(name, formatDollars(current[measure]), against(candidate, current));
}

function fitTile(metrics: Metrics): Html {
  const { set, r2 } = leadingScore(metrics);
  return tile(
    set === 'test' ? 'Test R²' : 'Cross-validated R²',
    formatDecimal(r2),
    r2 === null ? 'All tips are equal' : '1 is perfect, 0 is no skill',
  );
}

function biasTile({ bias }: Metrics): Html {
  if (!bias) return tile('Bias', ABSENT, NO_TEST);
  const [predicted, tipped] = [bias.meanPrediction, bias.meanTip].map((mean) => formatDollars(mean, 2));
  return tile('Bias', formatBias(bias), `Mean ${predicted}; mean tip ${tipped}`);
}

function centsTile({ cardTipsWithin5Cents: share, ruleOfThumb }: Metrics): Html {
  const name = 'Card tips within 5 cents';
  if (typeof share !== 'number') return tile(name, ABSENT, 'No card ride was tested');
  const rules = ruleOfThumb?.cardTipsWithin5Cents;
  return tile(name, formatPercent(share), typeof rules === 'number' ? `Rule of thumb: ${formatPercent(rules)}` : '');
}

function coverageTile({ intervalCoverage: coverage }: Metrics): Html {
  const name = 'Tips in their 80% interval';
  if (!coverage) return tile(name, ABSENT, 'This model has no intervals');
  return tile(
    name,
    formatPercent(coverage.all),
    coverage.card === null ? '' : `Card tips: ${formatPercent(coverage.card)}`,
  );
}

function tile(name: string, value: string, detail: string): Html {
  return html`<div>
    <dt>${name}</dt>
    <dd class="value">${value}</dd>
    <dd>${detail}</dd>
  </div>`;
}

function against(own: Score, other: Score): string {
  return `This model: ${againstBoth(own, other)}`;
}
