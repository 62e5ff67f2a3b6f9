import { EXIT_CODE } from '../../runtime/errors';
import { TipModelJob } from '../../job';
import { OutputFolder } from '../../system/output-folder';
import { makeRoomToStart } from '../../runs/prune';
import { print } from '../print';
import type { Session } from '../session';
import { formatSummary } from '../summary';

export async function trainCommand({ settings, stated, log, progress, signal }: Session): Promise<number> {
  const job = new TipModelJob(
    { ...stated, config: undefined },
    {
      logger: log,
      signal,
      onProgress: (state) => progress.update(state),
      onStep: (step, shareDone) => progress.step(step, shareDone),
    },
  );
  await makeRoomToStart(new OutputFolder(settings.outputDir), { settings, logger: log, signal });
  const result = await job.run();
  const { runId, runDir, status, refusalReasons, warnings, counts, metrics, featureImportance, unseenMonths } = result;
  const brief = { runId, runDir, status, refusalReasons, warnings, counts, metrics, featureImportance, unseenMonths };
  progress.clear();
  const text = settings.json ? `${JSON.stringify(brief)}\n` : settings.quiet ? '' : formatSummary(result, job.settings);
  const isPrinted = await print(text);
  if (status !== 'refused') {
    const switched = status === 'accepted' ? ', and current/ has switched to it' : '';
    if (!isPrinted) log.error(`Only the printing failed: run ${runId} is saved${switched}.`, { runId });
    return isPrinted ? EXIT_CODE.done : EXIT_CODE.fault;
  }
  log.error(
    `The model of run ${runId} was refused, and current/ stays as it was. ${refusalReasons.join(' ')} ` +
      `To use it anyway: tip-model promote ${runId}`,
    { exitCode: EXIT_CODE.refused, runId },
  );
  return EXIT_CODE.refused;
}
