import type { Metrics, Score } from '../../evaluation/metrics';
import type { LeaderboardEntry } from '../../models/model';
import type { Comparison, RunRecord, RunStatus, StoredRun } from '../../runs/run-record';
import { countOf, formatCount } from '../../text/format';
import { list, note, sideBySide, table } from '../elements';
import { formatDecimal, SCORE_HEADINGS, scoreCells } from '../format';
import { type Html, html, MAX_TEXT_LENGTH, type Part } from '../html';
import {
  leaderboardTitle,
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
  const scores = scoreTable(metrics, comparison);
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
    ${note(`${TERMS.errors} ${TERMS.r2} ${TERMS.bias}`)}
    ${note([metrics.ruleOfThumb && `${ruleOfThumbStatement(metrics.ruleOfThumb.share)} `, TERMS.baseline])}
    ${comparison && comparisonNote(comparison)}
  </section>`;
}

function reasons({ status, refusalReasons, findings, settings }: RunRecord): Part {
  if (status !== 'experiment') {
    // A reason that names rides may be longer than one text of the page.
    const inTwo = (reason: string): Part => [reason.slice(0, MAX_TEXT_LENGTH), reason.slice(MAX_TEXT_LENGTH)];
    return list(refusalStatements(refusalReasons, findings).map(inTwo));
  }
  if (settings.promote === false) return html`<p>It was trained with <code>--no-promote</code>.</p>`;
  return html`<p>
    It comes from a trainer or a feature of your own, which <code>model.json</code> cannot bring back.
  </p>`;
}

function scoreTable({ training, test, ruleOfThumb, baseline }: Metrics, comparison: Comparison | null): Html {
  const scores: [string, Score | null | undefined][] = [
    ['This model, training set', training],
    ['This model, test set', test],
    ['Rule of thumb, test set', ruleOfThumb],
    ['Baseline, test set', baseline],
    ['Previous model, test set', comparison?.scores?.current],
    ['This model, test rides new to both', comparison?.unseen?.candidate],
    ['Previous model, test rides new to both', comparison?.unseen?.current],
  ];
  const rows = scores.flatMap(([name, score]) =>
    score ? [[name, formatCount(score.rows), ...scoreCells(score)]] : [],
  );
  return table(['Scores', 'Rides', ...SCORE_HEADINGS], rows, 'lrrrr');
}

function leaderboardTable(leaderboard: readonly LeaderboardEntry[], metrics: Metrics): Html {
  const rows = leaderboard
    .slice(0, MAX_LEADERBOARD)
    .map(({ model, rmse, mae }, place) => [`${place + 1}. ${model}`, formatDecimal(rmse), formatDecimal(mae)]);
  return table([leaderboardTitle(metrics), 'RMSE $', 'MAE $'], rows, 'lrr');
}

function comparisonNote({ runId, scores, fair, note: caveat }: Comparison): Html {
  const judgement = fair ? 'In the comparison,' : `The comparison was not ${scores ? 'fair' : 'possible'}:`;
  return note([`The previous model is that of run ${runId}, which was current. `, caveat && `${judgement} ${caveat}.`]);
}
