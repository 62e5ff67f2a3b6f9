import { evaluate } from '../../evaluate/evaluate';
import type { EvaluationResult } from '../../evaluation/evaluation-result';
import type { Scores } from '../../evaluation/score-sums';
import { formatDecimal } from '../../report/format';
import { againstBoth, ruleOfThumbStatement, SCORES_HEADINGS, scoresCells, TERMS } from '../../report/statements';
import { EXIT_CODE } from '../../runtime/errors';
import { countOf, formatCount, printable } from '../../text/format';
import { print } from '../print';
import type { Session } from '../session';
import { tableLines } from '../table';

export async function evaluateCommand(session: Session, { run, by }: { run?: string; by?: string }): Promise<number> {
  const { settings, stated, progress, hooks } = session;
  const { logger, signal, onStep } = hooks;
  const result = await evaluate({ ...stated, config: undefined }, { run, by, logger, signal, onStep });
  progress.clear();
  const text = settings.json ? `${JSON.stringify(result)}\n` : settings.quiet ? '' : summaryOf(result, by);
  return (await print(text)) ? EXIT_CODE.done : EXIT_CODE.fault;
}

function summaryOf(result: EvaluationResult, by = ''): string {
  const { runId, model, all, selected, test, groups, ruleOfThumb, counts } = result;
  const left = [
    [counts.outsideLimits, 'outside the history or --where'],
    [counts.withoutPrediction, 'without a prediction'],
    [counts.withoutTip, 'without a tip'],
  ].flatMap(([rows, label]) => (rows ? `${formatCount(Number(rows))} ${label}` : []));
  const sets: Row[] = [
    ['All rows', all, ruleOfThumb?.all],
    ['Selected rides', selected, ruleOfThumb?.selected],
    ...(test ? [["The run's own test", test] satisfies Row] : []),
  ];
  const paragraphs = [
    [
      `The ${model} model of run ${runId}, scored on ${formatCount(counts.scored)} of ${countOf(counts.read, 'row')}` +
        (left.length > 0 ? ` (${left.join(', ')})` : ''),
    ],
    scoresTable('', sets),
    groups.length > 0
      ? scoresTable(
          printable(by).slice(0, 40),
          groups.map((it) => [String(it.value ?? '(missing)'), it, it.ruleOfThumb]),
        )
      : [],
    [
      "Selected rides are those that the run's rules would keep for training, so they compare best with its own test.",
      ...[TERMS.errors, TERMS.r2, TERMS.bias, TERMS.coverage],
      ruleOfThumb ? ruleOfThumbStatement(ruleOfThumb.share) : 'This run stored no rule of thumb.',
    ].map((line) => `  ${line}`),
    [
      ...(test && selected.rows > 0
        ? [`Selected rides against the run's own test: ${againstBoth(selected, test)}.`]
        : []),
      ...(ruleOfThumb ? [`All rows against the rule of thumb: ${againstBoth(all, ruleOfThumb.all)}.`] : []),
    ],
  ];
  return `${paragraphs.flatMap((lines) => lines.join('\n') || []).join('\n\n')}\n`;
}

type Row = [label: string, model: Scores, ruleOfThumb?: Scores | null];

function scoresTable(heading: string, rows: Row[]): string[] {
  return tableLines({
    headings: [heading, ...SCORES_HEADINGS, 'Rule of thumb: RMSE $', 'and MAE $'],
    rows: rows.map(([label, own, rule]) => [
      label,
      ...scoresCells(own),
      formatDecimal(rule?.rmse),
      formatDecimal(rule?.mae),
    ]),
    alignment: 'lrrrrrrrr',
  });
}
