import type { Comparison } from '../../evaluation/comparison';
import type { RunStatus } from '../../evaluation/gates';
import { leadingScore, type Metrics } from '../../evaluation/metrics';
import type { LeaderboardEntry } from '../../models/model';
import type { RunRecord, StoredRun } from '../../runs/run-record';
import { countOf, formatCount } from '../../text/format';
import { list, note, sideBySide, table } from '../elements';
import { formatDecimal, SCORE_HEADINGS, scoreCells } from '../format';
import { type Html, html, MAX_TEXT_LENGTH, type Part } from '../html';
import {
  comparisonStatement,
  leaderboardTitle,
  listScores,
  lossStatement,
  refusalStatements,
  ruleOfThumbStatement,
  TERMS,
  withoutFindings,
} from '../statements';
import { tiles } from './tiles';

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
  const loss = lossStatement(metrics);
  const scores = scoreTable(metrics);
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
    ${note([metrics.ruleOfThumb && `${ruleOfThumbStatement(metrics.ruleOfThumb.share)} `, TERMS.baseline])}
    ${comparison && comparisonNote(comparison)}
  </section>`;
}

function reasons({ refusalReasons, experimentReason, findings }: RunRecord): Part {
  if (experimentReason) return html`<p>${experimentReason}</p>`;
  // A reason that names rides may be longer than one text of the page.
  const inTwo = (reason: string): Part => [reason.slice(0, MAX_TEXT_LENGTH), reason.slice(MAX_TEXT_LENGTH)];
  return list(refusalStatements(refusalReasons, findings).map(inTwo));
}

function scoreTable(metrics: Metrics): Html {
  const rows = listScores(metrics).map(([name, score]) => [name, formatCount(score.rows), ...scoreCells(score)]);
  return table(['Scores', 'Rides', ...SCORE_HEADINGS], rows, 'lrrrr');
}

function leaderboardTable(leaderboard: readonly LeaderboardEntry[], metrics: Metrics): Html {
  const rows = leaderboard
    .slice(0, MAX_LEADERBOARD)
    .map(({ model, rmse, mae }, place) => [`${place + 1}. ${model}`, formatDecimal(rmse), formatDecimal(mae)]);
  return table([leaderboardTitle(metrics), 'RMSE $', 'MAE $'], rows, 'lrr');
}

function comparisonNote(comparison: Comparison): Html {
  const { runId, scores, note: caveat } = comparison;
  return note([
    `The previous model is that of run ${runId}, which was in use. ${comparisonStatement(comparison)}`,
    scores && caveat && ` The comparison is not quite fair, because ${caveat}. The gate allows for that.`,
  ]);
}
