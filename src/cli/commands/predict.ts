import { createContext } from '../../config/context';
import { STDOUT } from '../../score/output-file';
import { predict } from '../../commands/predict';
import { openRun } from '../../runs/stored-run';
import { codeOf, EXIT_CODE } from '../../basics/errors';
import { readZoneTable } from '../../commands/stages/extract';
import { countOf } from '../../basics/format';
import { guardOutput } from '../outputs/guard';
import { ON_CLUSTER } from '../outputs/reach';
import { ROWS_ON_SPARK, SCORED_ROWS } from '../outputs/row-kinds';
import type { Session } from '../session';

export interface PredictFlags {
  run?: string;
  out?: string;
  intervals?: boolean;
  distribution?: boolean;
  explain?: boolean;
  engine?: string;
}

export async function predictCommand(session: Session, flags: PredictFlags): Promise<number> {
  const { settings, log, progress, hooks } = session;
  const { out = STDOUT, intervals = false, distribution = false, explain = false } = flags;
  const showsRows = out === STDOUT && process.stdout.isTTY;
  // A variable or config file that names the engine for training does not move a local output to the cluster.
  const isOnSpark = settings.engine === 'spark' && (flags.engine === 'spark' || ON_CLUSTER.test(out));
  await guardOutput(out, isOnSpark ? ROWS_ON_SPARK : SCORED_ROWS, settings);
  const onStep = showsRows ? undefined : hooks.onStep;
  const context = createContext(isOnSpark ? settings : { ...settings, engine: 'auto' }, { ...hooks, onStep });
  // A zone table that merely lies in the data folder must not change a model's predictions.
  const zones = settings.zones === undefined ? undefined : (await readZoneTable(context)).zones;
  const run = openRun(settings.outputDir, flags.run, zones);
  try {
    const { rows, unscored, notes, warnings } = await predict({ run, out, intervals, distribution, explain }, context);
    progress.clear();
    const scored = countOf(rows - unscored.rows, 'row');
    log.info(`Scored ${scored} with the ${run.model.kind} model of run ${run.runId}`, {
      rows,
      unscored: unscored.rows,
      outsideScope: unscored.outsideScope,
    });
    for (const note of notes) log.info(note);
    warnings.forEach(context.warn);
  } catch (error) {
    // A reader such as `head` has seen enough.
    if (codeOf(error) !== 'EPIPE') throw error;
  }
  return EXIT_CODE.done;
}
