import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { EXPERIMENT_ID_PREFIX } from '../config/settings/tracking';
import { HttpFailure } from '../platform/http/retry';
import { type MlflowApi, onErrorCode } from './mlflow-api';

// MLflow's limits on one request. Releases before 2.8 take no longer parameters.
const MAX_PARAMS = 100;
const MAX_METRICS = 900;
const MAX_PARAM_LENGTH = 500;
const MAX_TAG_LENGTH = 5000;

/** Tells the runs that one request made from all others. A run id would not: jobs that start together may share it. */
const REQUEST_TAG = 'tip_model.request';

const runShape = z
  .object({ info: z.object({ run_id: z.string(), experiment_id: z.string().default(''), artifact_uri: z.string() }) })
  .transform(({ info }) => info);
const experimentShape = z.object({
  experiment_id: z.string(),
  name: z.string().optional(),
  lifecycle_stage: z.string().optional(),
});

export type MlflowRun = z.output<typeof runShape>;

/** The few calls of MLflow's REST API that logging a run needs. */
export class MlflowClient {
  constructor(private readonly api: MlflowApi) {}

  /** The id of an experiment that is given by id or by name. One that is named is created if need be. */
  async ensureExperiment(given: string): Promise<string> {
    if (given.startsWith(EXPERIMENT_ID_PREFIX))
      return this.findExperiment('get', { experiment_id: given.slice(EXPERIMENT_ID_PREFIX.length) });
    const find = (): Promise<string> => this.findExperiment('get-by-name', { experiment_name: given });
    const create = async (): Promise<string> =>
      (await this.api.post('experiments/create', { name: given }, experimentShape)).experiment_id;
    // Another job may be creating it at the same moment.
    return find().catch(
      onErrorCode('RESOURCE_DOES_NOT_EXIST', () => create().catch(onErrorCode('RESOURCE_ALREADY_EXISTS', find))),
    );
  }

  /** Creates one run, however often the request has to be sent. */
  async createRun(
    experimentId: string,
    name: string,
    startMs: number,
    tags: Record<string, string>,
  ): Promise<MlflowRun> {
    const request = randomUUID();
    const body = {
      experiment_id: experimentId,
      run_name: name,
      start_time: startMs,
      tags: entriesOf({ ...tags, [REQUEST_TAG]: request }),
    };
    return this.api.createOnce(
      'runs/create',
      body,
      z.object({ run: runShape }).transform(({ run }) => run),
      () => this.findRuns(experimentId, tagFilter({ [REQUEST_TAG]: request })),
      ({ run_id }) => this.api.change('runs/delete', { run_id }),
    );
  }

  async findRuns(experimentId: string, filter: string): Promise<MlflowRun[]> {
    const query = { experiment_ids: [experimentId], filter };
    return (await this.api.post('runs/search', query, z.object({ runs: z.array(runShape).default([]) }))).runs;
  }

  async logBatches(
    { run_id }: MlflowRun,
    params: Record<string, string>,
    metrics: Record<string, number>,
    timestamp: number,
  ): Promise<void> {
    const paramsLeft = entriesOf(params, MAX_PARAM_LENGTH);
    const metricsLeft = Object.entries(metrics).map(([key, value]) => ({ key, value, timestamp, step: 0 }));
    while (paramsLeft.length + metricsLeft.length > 0) {
      await this.api.change('runs/log-batch', {
        run_id,
        params: paramsLeft.splice(0, MAX_PARAMS),
        metrics: metricsLeft.splice(0, MAX_METRICS),
      });
    }
  }

  async endRun({ run_id }: MlflowRun, status: 'FINISHED' | 'FAILED'): Promise<void> {
    await this.api.change('runs/update', { run_id, status, end_time: Date.now() });
  }

  private async findExperiment(call: string, query: Record<string, string>): Promise<string> {
    const { experiment } = await this.api.get(`experiments/${call}`, query, z.object({ experiment: experimentShape }));
    if (experiment.lifecycle_stage !== 'deleted') return experiment.experiment_id;
    throw new HttpFailure(
      `the experiment ${experiment.name} is deleted; restore it with "mlflow experiments restore --experiment-id ` +
        `${experiment.experiment_id}", or name another with --mlflow-experiment`,
      false,
    );
  }
}

/** A search filter for tags whose values hold no quotes. */
export function tagFilter(tags: Record<string, string>): string {
  return Object.entries(tags)
    .map(([key, value]) => `tags.\`${key}\` = '${value}'`)
    .join(' AND ');
}

export function entriesOf(
  values: Record<string, string>,
  maxLength = MAX_TAG_LENGTH,
): { key: string; value: string }[] {
  return Object.entries(values).map(([key, value]) => ({
    key,
    // By bytes, which is how some of MLflow's stores count. A character cut in half is dropped.
    value:
      Buffer.byteLength(value) <= maxLength
        ? value
        : `${Buffer.from(value)
            .toString('utf8', 0, maxLength - 3)
            .replace(/\ufffd$/, '')}...`,
  }));
}
