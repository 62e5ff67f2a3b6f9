// What the job and `promote` call. The rest of MLflow's code is loaded only when there is a server.
import type { StageContext } from '../config/context';
import type { RunStatus } from '../quality/gates';
import { checkRegistryHasServer } from '../config/settings/tracking';
import type { RunRecord } from '../runs/run-record';
import { OutputError } from '../basics/errors';
import { withoutCredentials, withoutSecrets } from '../basics/redact';
import type { MlflowContext } from './connect';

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

/** The settings that say where a model is registered. */
const PLACE = ['mlflowUrl', 'mlflowWorkspace', 'mlflowExperiment', 'mlflowModel'] as const;

/**
 * Prepares to move the registry's alias after `promote` has switched `current/`. What the user does not state comes from
 * the first of `records` that was trained with `--mlflow-model`, so a rollback needs no flags.
 */
export function aliasMover(
  context: MlflowContext,
  stated: object,
  records: readonly Pick<RunRecord, 'settings'>[],
): ((runId: string, runDir: string) => Promise<void>) | undefined {
  const stored = records.find((record) => record.settings.mlflowModel)?.settings ?? {};
  const recalled = PLACE.filter((key) => !(key in stated) && typeof stored[key] === 'string');
  const settings = { ...context.settings, ...Object.fromEntries(recalled.map((key) => [key, stored[key]])) };
  const { mlflowUrl: server, mlflowModel: name } = settings;
  checkRegistryHasServer(settings);
  if (name === undefined || server === undefined) return undefined;
  return async (runId, runDir) => {
    const [{ withMlflow }, { makeChampion }] = await Promise.all([import('./connect'), import('./registry')]);
    const resolved = { ...context, settings };
    const failure = await withMlflow(server, resolved, (api) => makeChampion(api, name, runDir, resolved));
    if (failure === undefined) return;
    throw new OutputError(
      `current/ has switched to ${runId}, but the alias of ${name} in MLflow at ${withoutSecrets(server)} has not: ` +
        `${failure}. Run the same command again once that is fixed.`,
    );
  };
}
