import { evaluate } from '../../commands/evaluate/evaluate';
import type { EvaluationResult } from '../../quality/results';
import { note, renderText } from '../../report/blocks';
import { againstBoth, type RivalRow, rivalTable, ruleOfThumbStatement, explainScores } from '../../report/statements';
import { EXIT_CODE, UsageError } from '../../basics/errors';
import { countOf, formatCount } from '../../basics/format';
import { withoutSecrets } from '../../basics/redact';
import { writeAtomically } from '../../platform/files';
import { realPathOf } from '../../platform/paths';
import { print } from '../print';
import type { Session } from '../session';
import { groupBlocks, groupsCsv } from './evaluate-groups';

interface EvaluateFlags {
  run?: string;
  by?: string[];
  out?: string;
}

/** What `--strict` makes of a verdict, whose reason has been logged as a warning. */
const FAILURES = {
  worse: { exitCode: EXIT_CODE.refused, message: 'The model fails --strict. Train a new one on the latest months.' },
  unknown: {
    exitCode: EXIT_CODE.input,
    message: '--strict cannot judge the model. Pass --no-strict for the figures alone.',
  },
  holds: undefined,
};

export async function evaluateCommand(session: Session, { run, by = [], out }: EvaluateFlags): Promise<number> {
  const { settings, stated, log, progress, hooks } = session;
  const { logger, signal, onStep } = hooks;
  if (out !== undefined) await checkOut(out, by, session);
  const result = await evaluate({ ...stated, config: undefined }, { run, by, logger, signal, onStep });
  progress.clear();
  if (out !== undefined) await writeAtomically(realPathOf(out), groupsCsv(result.groups, by));
  const text = settings.json ? `${JSON.stringify(result)}\n` : settings.quiet ? '' : summaryOf(result, by, out);
  if (!(await print(text))) return EXIT_CODE.fault;
  const failure = settings.strict ? FAILURES[result.verdict.outcome] : undefined;
  if (failure) log.error(failure.message, { exitCode: failure.exitCode });
  return failure?.exitCode ?? EXIT_CODE.done;
}

async function checkOut(out: string, by: string[], { settings }: Session): Promise<void> {
  if (by.length === 0) throw new UsageError('--out writes the groups of --by. Add one, such as --by pickup_zone.');
  const [{ guardOutput }, { GROUPS }, { ON_CLUSTER }] = await Promise.all([
    import('../outputs/guard'),
    import('../outputs/kinds'),
    import('../outputs/reach'),
  ]);
  if (!/\.csv$/i.test(out) || ON_CLUSTER.test(out))
    throw new UsageError(
      `--out ${withoutSecrets(out) || '""'} must name a .csv file on this machine, such as ${GROUPS.example}.`,
    );
  await guardOutput(out, GROUPS, settings);
}

function summaryOf(result: EvaluationResult, by: string[], out: string | undefined): string {
  const { runId, model, all, selected, test, groups, ruleOfThumb, verdict, counts } = result;
  const left = [
    [counts.outsideLimits, 'outside the history or --where'],
    [counts.trainedOn, 'that it was trained on'],
    [counts.withoutPrediction, 'without a prediction'],
    [counts.withoutTip, 'without a tip'],
  ].flatMap(([rows, label]) => (rows ? `${formatCount(Number(rows))} ${label}` : []));
  const sets: RivalRow[] = [
    [['All rows'], all, ruleOfThumb?.all],
    [['Selected rides'], selected, ruleOfThumb?.selected],
  ];
  if (test) sets.push([["The run's own test"], test]);
  return renderText(
    [
      `The ${model} model of run ${runId}, scored on ${formatCount(counts.scored)} of ${countOf(counts.read, 'row')}` +
        (left.length > 0 ? ` (${left.join(', ')})` : ''),
    ],
    [rivalTable([''], sets)],
    groupBlocks(groups, by, out),
    [
      "Selected rides are those that the run's rules would keep for training, so they compare best with its own test.",
      ...explainScores(all),
      ruleOfThumb ? ruleOfThumbStatement(ruleOfThumb) : 'This run stored no rule of thumb.',
    ].map(note),
    [
      test && selected.rows > 0 && `Selected rides against the run's own test: ${againstBoth(selected, test)}.`,
      ruleOfThumb && `All rows against the rule of thumb: ${againstBoth(all, ruleOfThumb.all)}.`,
      !result.warnings.includes(verdict.message) && verdict.message,
    ],
  );
}
