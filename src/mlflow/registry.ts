// MLflow's model registry: one version for each run that is put in use, and an alias for the one in use now.
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { z } from 'zod';
import { mlflowFilesOf } from '../export/mlflow-model';
import { type PortableModel, portableModelOf } from '../export/portable-model';
import { readModelFile } from '../runs/model-file';
import { RUN_FILES } from '../runs/run-record';
import type { MlflowContext } from './connect';
import { identityOf, logRunToMlflow } from './log-run';
import { type MlflowApi, MlflowFailure, onErrorCode } from './mlflow-api';
import { entriesOf, MlflowClient, type MlflowRun, tagFilter } from './mlflow-client';

const ALIAS = 'champion';

type Tags = Record<string, string>;

const versionShape = z.object({ name: z.string(), version: z.string() });
const loggedModelShape = z
  .object({ info: z.object({ model_id: z.string(), artifact_uri: z.string(), source_run_id: z.string().optional() }) })
  .transform(({ info }) => info);

/**
 * Points the alias at a run's version. Each step first looks for its own result, so a second
 * call finishes what the first left undone and repeats nothing. `loggedRun` is the run in MLflow, if that is known.
 */
export async function makeChampion(
  api: MlflowApi,
  name: string,
  runDir: string,
  context: MlflowContext,
  loggedRun?: MlflowRun,
): Promise<void> {
  const tags = identityOf(runDir);
  const search = async (): Promise<z.output<typeof versionShape>[]> => {
    const withSource = versionShape.extend({ source: z.string().default('') });
    const answer = z.object({ model_versions: z.array(withSource).default([]) });
    const { model_versions } = await api.get('model-versions/search', { filter: tagFilter(tags) }, answer);
    const usable = [];
    for (const { source, ...version } of model_versions)
      if (version.name === name && !(await isDeletedModel(api, source, context))) usable.push(version);
    return usable;
  };
  let [found] = await search();
  if (!found) {
    const run = loggedRun ?? (await findOrLogRun(api, runDir, context));
    const saved = readModelFile(join(runDir, RUN_FILES.model));
    const model = portableModelOf(tags['tip_model.run_id'], saved, { distribution: saved.distribution !== undefined });
    const model_id = await logModel(api, run, model, tags);
    await api.change('registered-models/create', { name }).catch(onErrorCode('RESOURCE_ALREADY_EXISTS', () => {}));
    found = await api.createOnce(
      'model-versions/create',
      { name, source: `models:/${model_id}`, model_id, run_id: run.run_id, tags: entriesOf(tags) },
      z.object({ model_version: versionShape }).transform(({ model_version }) => model_version),
      search,
      (extra) => api.change('model-versions/delete', extra, 'DELETE'),
    );
  }
  await api.change('registered-models/alias', { ...found, alias: ALIAS });
  context.logger.info(`models:/${name}@${ALIAS} is now version ${found.version}`, {
    mlflowModelVersion: found.version,
  });
}

/** A version outlives the logged model that holds its files, and cannot be loaded once `mlflow gc` has removed them. */
async function isDeletedModel(api: MlflowApi, source: string, { warn }: MlflowContext): Promise<boolean> {
  const modelId = /^models:\/([^/@]+)$/.exec(source)?.[1];
  if (modelId === undefined) return false;
  try {
    await api.get(`logged-models/${modelId}`, {}, z.object({}));
    return false;
  } catch (error) {
    if (!(error instanceof MlflowFailure)) throw error;
    if (error.errorCode === 'RESOURCE_DOES_NOT_EXIST') return true;
    if (error.status !== 403) throw error;
    // A server with permissions answers alike in both cases, and a rollback needs no right to read the model.
    warn(
      `MLflow does not let you read ${source}, or it was deleted. If it was, delete its version too and promote the run again.`,
    );
    return false;
  }
}

/** A run whose logging broke off may lack its metrics and files, so only a finished one is used again. */
async function findOrLogRun(api: MlflowApi, runDir: string, { settings, warn }: MlflowContext): Promise<MlflowRun> {
  const client = new MlflowClient(api);
  const filter = `${tagFilter(identityOf(runDir))} AND attributes.status = 'FINISHED'`;
  const [found] = await client.findRuns(await client.ensureExperiment(settings.mlflowExperiment), filter);
  if (found) return found;
  const { run, whyNoFiles } = await logRunToMlflow(api, runDir, settings.mlflowExperiment);
  if (whyNoFiles) warn(`Not all the run's files were logged to MLflow: ${whyNoFiles}.`);
  return run;
}

/** Uploads the model as an output of the run, and returns its id. */
async function logModel(api: MlflowApi, run: MlflowRun, model: PortableModel, tags: Tags): Promise<string> {
  const { run_id, experiment_id } = run;
  const search = async (): Promise<z.output<typeof loggedModelShape>[]> => {
    const query = { experiment_ids: [experiment_id], filter: tagFilter(tags) };
    const answer = z.object({ models: z.array(loggedModelShape).default([]) });
    const { models } = await api.post('logged-models/search', query, answer);
    // A logged model outlives its run, and a version must name the run that its model came from.
    return models.filter(({ source_run_id }) => source_run_id === run_id);
  };
  const { model_id, artifact_uri } =
    (await search()).at(0) ??
    (await api.createOnce(
      'logged-models',
      { experiment_id, name: 'model', source_run_id: run_id, tags: entriesOf(tags) },
      z.object({ model: loggedModelShape }).transform((answer) => answer.model),
      search,
      (extra) => api.change(`logged-models/${extra.model_id}`, extra, 'DELETE'),
    ));
  for (const [path, bytes] of Object.entries(mlflowFilesOf(model, { run_id, model_id })))
    await api.upload(artifact_uri, path, bytes.length, () => Readable.from([bytes], { objectMode: false }));
  await api.change(`logged-models/${model_id}`, { model_id, status: 'LOGGED_MODEL_READY' }, 'PATCH');

  const findLink = async (): Promise<object[]> => {
    const outputs = z.object({ model_outputs: z.array(z.object({ model_id: z.string() })).optional() }).optional();
    const answer = await api.get('runs/get', { run_id }, z.object({ run: z.object({ outputs }) }));
    return answer.run.outputs?.model_outputs?.filter((output) => output.model_id === model_id) ?? [];
  };
  if ((await findLink()).length === 0)
    await api.createOnce<object>('runs/outputs', { run_id, models: [{ model_id, step: 0 }] }, z.object({}), findLink);
  return model_id;
}
