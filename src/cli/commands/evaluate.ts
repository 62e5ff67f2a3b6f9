import { evaluate } from '../../commands/evaluate/evaluate';
import type { EvaluationResult } from '../../quality/results';
import { note, renderText } from '../../report/blocks';
import { againstBoth, type RivalRow, rivalTable, ruleOfThumbStatement, explainScores } from '../../report/statements';
import { EXIT_CODE } from '../../basics/errors';
import { countOf, formatCount } from '../../basics/format';
import { print } from '../print';
import type { Session } from '../session';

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
  const sets: RivalRow[] = [
    [['All rows'], all, ruleOfThumb?.all],
    [['Selected rides'], selected, ruleOfThumb?.selected],
  ];
  if (test) sets.push([["The run's own test"], test]);
  const byGroup = groups.map((group): RivalRow => [[String(group.value ?? '(missing)')], group, group.ruleOfThumb]);
  return renderText(
    [
      `The ${model} model of run ${runId}, scored on ${formatCount(counts.scored)} of ${countOf(counts.read, 'row')}` +
        (left.length > 0 ? ` (${left.join(', ')})` : ''),
    ],
    [rivalTable([''], sets)],
    [groups.length > 0 && rivalTable([by.slice(0, 40)], byGroup)],
    [
      "Selected rides are those that the run's rules would keep for training, so they compare best with its own test.",
      ...explainScores(all),
      ruleOfThumb ? ruleOfThumbStatement(ruleOfThumb) : 'This run stored no rule of thumb.',
    ].map(note),
    [
      test && selected.rows > 0 && `Selected rides against the run's own test: ${againstBoth(selected, test)}.`,
      ruleOfThumb && `All rows against the rule of thumb: ${againstBoth(all, ruleOfThumb.all)}.`,
    ],
  );
}
