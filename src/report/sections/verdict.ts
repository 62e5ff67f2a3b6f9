// The top of a run's report: what became of the model, why, and how good it is.
import type { Settings } from '../../config/schema';
import { ALL_RIDES } from '../../config/settings/selection';
import type { Comparison } from '../../quality/comparison';
import type { RunStatus } from '../../quality/gates';
import type { Finding } from '../../quality/health/health';
import { aimOf, leadingScore, ruleOfThumbIn, type Measure, type Metrics } from '../../quality/metrics';
import { formatSpan } from '../../quality/months';
import type { LeaderboardEntry } from '../../models/model';
import type { Score } from '../../models/score-sums';
import { evenRows } from '../../models/statistics';
import { COUNT_LABELS } from '../../pipeline/counts';
import { RUN_FILES, type RunRecord, type StoredRun } from '../../runs/run-record';
import { ABSENT, countOf, formatDecimal, formatDollars, formatToCent, formatPercent } from '../../basics/format';
import { monthOf } from '../../basics/calendar';
import { note, table, type Table } from '../blocks';
import { type Html, html, list, MAX_TEXT_LENGTH, type Part, remainder, section, sideBySide } from '../html';
import {
  againstBoth,
  comparisonStatement,
  formatBias,
  listScores,
  lossStatement,
  refusalStatements,
  ruleOfThumbStatement,
  scoreTable,
  TERMS,
  withoutFindings,
} from '../statements';

const MAX_FINDINGS = 12;

export function findingsSection(findings: readonly Finding[] = []): Part {
  const shown = findings.slice(0, MAX_FINDINGS).map(({ message }) => message);
  const title = `The health checks found ${countOf(findings.length, 'problem')}`;
  return findings.length > 0 && section('findings', title, list(shown), remainder(shown, findings, RUN_FILES.run));
}

const MAX_LEADERBOARD = 10;

// In the past tense: the page is never rewritten, while later runs and promotions change what is in use.
const VERDICTS: Record<RunStatus, { badge: string; outcome: string }> = {
  accepted: { badge: 'In use', outcome: 'was put in use' },
  refused: { badge: 'Refused', outcome: 'was refused' },
  experiment: { badge: 'Experiment', outcome: 'was saved, but not put in use' },
};

/** `scope` says which trips the model learnt from. */
export function verdictSection({ record, metrics }: StoredRun, scope: string): Html {
  const { status, model, comparison } = record;
  const warnings = withoutFindings(record.warnings, record.findings);
  const [loss, rule] = [lossStatement(metrics), ruleOfThumbIn(metrics)];
  const scores = scoreTable('Scores', listScores(metrics));
  return html`<section id="verdict" class="${status}">
    <div class="headline">
      <span class="badge">${VERDICTS[status].badge}</span>
      <h1>This ${model} model ${VERDICTS[status].outcome}</h1>
    </div>
    ${reasons(record)}
    <p>${scope} ${metrics.loss === 'absolute' ? html`<strong>${loss}</strong>` : loss}</p>
    <p class="note">
      As of the end of this run; <code>tip-model runs</code> shows which model is in use now.
      ${warnings.length > 0 && html`<a href="#warnings">See ${countOf(warnings.length, 'warning')}.</a>`}
    </p>
    ${tiles(metrics, comparison)}
    ${metrics.leaderboard ? sideBySide(scores, leaderboardTable(metrics.leaderboard, metrics)) : scores}
    ${leadingScore(metrics).set === 'cross-validated' && note(TERMS.crossValidated)}
    ${note(`${TERMS.errors} ${TERMS.r2} ${TERMS.bias}`)}
    ${note([metrics.ruleOfThumb && rule && `${ruleOfThumbStatement(rule)} `, TERMS.baseline])}
    ${comparison && comparisonNote(comparison)}
  </section>`;
}

function reasons({ refusalReasons, experimentReason, findings }: RunRecord): Part {
  if (experimentReason) return html`<p>${experimentReason}</p>`;
  // A reason that names rides may be longer than one text of the page.
  const inTwo = (reason: string): Part => [reason.slice(0, MAX_TEXT_LENGTH), reason.slice(MAX_TEXT_LENGTH)];
  return list(refusalStatements(refusalReasons, findings).map(inTwo));
}

function leaderboardTable(leaderboard: readonly LeaderboardEntry[], metrics: Metrics): Table {
  const rows = leaderboard
    .slice(0, MAX_LEADERBOARD)
    .map(({ model, rmse, mae }, place) => [`${place + 1}. ${model}`, formatDecimal(rmse), formatDecimal(mae)]);
  return table([`Cross-validation leaderboard, by ${aimOf(metrics).toUpperCase()}`, 'RMSE $', 'MAE $'], rows, 'lrr');
}

function comparisonNote(comparison: Comparison): Part {
  const { runId, scores, note: caveat } = comparison;
  return note([
    `The previous model is that of run ${runId}, which was in use. ${comparisonStatement(comparison)}`,
    scores && caveat && ` The comparison is not quite fair, because ${caveat}. The gate allows for that.`,
  ]);
}

const NO_TEST = 'No test rides';

/** The figures at the top of the report. The errors are all in the measure that the model was chosen by. */
function tiles(metrics: Metrics, comparison: Comparison | null): Html {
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
  const [predicted, tipped] = [bias.meanPrediction, bias.meanTip].map((mean) => formatToCent(mean));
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

/** Real files hold a few rows from meters with a wrong clock, whose months would mislead. */
const STRAY_SHARE = 0.002;
const MAX_SORTED = 1000;

/** Says which trips the model learnt from. `pickups` are those of the whole ride table. */
export function scopeStatement({ record }: StoredRun, pickups: Float64Array, trainingRows: Uint32Array): string {
  const { counts, inputs } = record;
  const { firstEveningHour, lastEveningHour, nFirstDailyRidesToKeep } = record.settings as Record<string, number>;
  const { keepAirports, where, feature = [] } = record.settings as Partial<Settings>;
  const isAllDay = (lastEveningHour + 1) % 24 === firstEveningHour;
  const kind = isAllDay || firstEveningHour < 16 ? 'ride' : 'evening ride';
  const limits = [
    !isAllDay && `dropped off from ${firstEveningHour}:00 to ${lastEveningHour}:59`,
    inputs.airportIds.length > 0 && !keepAirports && 'no airports',
    where && `where ${where}`,
    (counts.notSampled ?? 0) > 0 && 'an even sample',
    nFirstDailyRidesToKeep < ALL_RIDES.nFirstDailyRidesToKeep &&
      `the first ${nFirstDailyRidesToKeep} of each pickup zone and day`,
    'implausible' in counts && 'none implausible',
    'notPaidByCard' in counts && 'paid by card',
    ...Object.keys(counts).map((name) => !Object.hasOwn(COUNT_LABELS, name) && `passing ${name}`),
  ];
  const share = trainingRows.length / counts.read;
  return (
    `It learnt from ${countOf(trainingRows.length, kind)} of ${describeMonths(pickups, trainingRows)} ` +
    `(${limits.filter(Boolean).join(', ') || 'of every kind'}), which is ${share < 0.001 ? 'under 0.1%' : formatPercent(share)} ` +
    `of the ${countOf(counts.read, 'row')} read.` +
    (feature.length > 0 ? ` Features defined for it: ${feature.join('; ')}.` : '')
  );
}

function describeMonths(pickups: Float64Array, rows: Uint32Array): string {
  const times = Float64Array.from(evenRows(rows.length, MAX_SORTED), (index) => pickups[rows[index]]).sort();
  const strays = Math.floor(times.length * STRAY_SHARE);
  return formatSpan(monthOf(times[strays]), monthOf(times[times.length - 1 - strays]));
}
