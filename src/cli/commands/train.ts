import { createContext } from '../../config/context';
import { EXIT_CODE } from '../../basics/errors';
import { TipModelJob } from '../../commands/job';
import { OutputFolder } from '../../platform/output-folder';
import { makeRoomToStart } from '../../runs/prune';
import { allowStatement } from '../../report/statements';
import { print } from '../print';
import type { Session } from '../session';
import { formatSummary } from '../../report/summary';

export async function trainCommand({ settings, stated, log, progress, hooks }: Session): Promise<number> {
  const job = new TipModelJob({ ...stated, config: undefined }, hooks);
  await makeRoomToStart(new OutputFolder(settings.outputDir), createContext(settings, hooks));
  const result = await job.run();
  const { runId, runDir, status, refusalReasons, experimentReason, findings, warnings } = result;
  const { counts, metrics, featureImportance, unseenMonths } = result;
  const verdict = { runId, runDir, status, refusalReasons, experimentReason, findings, warnings };
  const brief = { ...verdict, counts, metrics, featureImportance, unseenMonths };
  // Whoever did not ask for an experiment expects a new model in use.
  if (experimentReason && settings.promote)
    log.warn(`Run ${runId} is saved, but not put in use. ${experimentReason} To use it: tip-model promote ${runId}`);
  progress.clear();
  const text = settings.json ? `${JSON.stringify(brief)}\n` : settings.quiet ? '' : formatSummary(result, job.settings);
  const isPrinted = await print(text);
  if (status !== 'refused') {
    const switched = status === 'accepted' ? ', and current/ has switched to it' : '';
    if (!isPrinted) log.error(`Only the printing failed: run ${runId} is saved${switched}.`, { runId });
    return isPrinted ? EXIT_CODE.done : EXIT_CODE.fault;
  }
  const reasons = [...refusalReasons, allowStatement(refusalReasons, findings)];
  log.error(
    `The model of run ${runId} was refused, and current/ stays as it was. ${reasons.join(' ').trimEnd()} ` +
      `To use it anyway: tip-model promote ${runId}`,
    { exitCode: EXIT_CODE.refused, runId },
  );
  return EXIT_CODE.refused;
}
