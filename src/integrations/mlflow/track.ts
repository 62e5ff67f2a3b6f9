import type { StageContext } from '../../config/context';
import type { RunStatus } from '../../evaluation/gates';
import { withoutCredentials, withoutSecrets } from '../../text/redact';

/**
 * Logs a saved run to MLflow if the settings ask, and registers its model if it was put in use. The local run stands
 * when the server fails, so that is a warning.
 */
export async function track(
  { runId, runDir, status }: { runId: string; runDir: string; status: RunStatus },
  context: StageContext,
): Promise<void> {
  const { settings, logger, warn, onStep } = context;
  const { mlflowUrl: server, mlflowExperiment: experiment, mlflowModel: name } = settings;
  if (server === undefined) return;
  const notLogged = (why: string): void =>
    warn(
      `The run is saved, but was not fully logged to MLflow at ${withoutSecrets(server)}: ${withoutCredentials(why)}.`,
    );
  onStep('Logging to MLflow');
  const [{ withMlflow }, { logRunToMlflow }] = await Promise.all([import('./connect'), import('./log-run')]);
  const mustRegister = name !== undefined && status === 'accepted';
  const failure = await withMlflow(server, context, async (api) => {
    const { run, whyNoFiles } = await logRunToMlflow(api, runDir, experiment);
    logger.info(`Logged to the MLflow experiment ${experiment} as ${run.run_id}`, { mlflowRunId: run.run_id });
    if (whyNoFiles) notLogged(`its settings and metrics are there, but not all its files: ${whyNoFiles}`);
    if (mustRegister) await (await import('./registry')).makeChampion(api, name, runDir, context, run);
  });
  const wayOut = `. The alias of ${name} may still name an earlier run; "tip-model promote ${runId}" tries again`;
  if (failure) notLogged(failure + (mustRegister ? wayOut : ''));
}
