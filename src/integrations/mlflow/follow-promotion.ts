import { checkRegistryHasServer } from '../../config/settings/tracking';
import type { RunRecord } from '../../runs/run-record';
import { OutputError } from '../../runtime/errors';
import { withoutSecrets } from '../../text/redact';
import type { MlflowContext } from './connect';

/** The settings that say where a model is registered. */
const PLACE = ['mlflowUrl', 'mlflowWorkspace', 'mlflowExperiment', 'mlflowModel'] as const;

/**
 * Prepares to move the registry's alias after `promote` has switched `current/`. What the user does not state comes from
 * the first of `records` that was trained with `--mlflow-model`, so a rollback needs no flags.
 */
export function aliasMover(
  context: MlflowContext,
  stated: object,
  records: readonly RunRecord[],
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
