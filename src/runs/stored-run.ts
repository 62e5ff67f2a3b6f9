// What `predict`, `evaluate` and `search` take from a run folder.
import { join } from 'node:path';
import { z } from 'zod';
import { expressionsOf } from '../config/expressions';
import { rulesOf } from '../config/resolve';
import { type Settings, settingsSchema } from '../config/schema';
import { selectionSettings } from '../config/settings/selection';
import type { Expression } from '../expression/tree';
import { distributionColumns, type TipDistribution } from '../models/distribution';
import type { SavedModel } from '../models/saved-model';
import { filtersOf } from '../pipeline/filters';
import { PAID_BY_CARD } from '../pipeline/final-filters';
import type { Zone } from '../trips/zones';
import { readModelFile } from './model-file';
import { RUN_FILES } from './run-record';
import type { RecordAlone } from './upgrade';
import { InputError, UsageError } from '../basics/errors';
import { OutputFolder } from '../platform/output-folder';

export interface RunModel {
  runId: string;
  runDir: string;
  model: SavedModel;
}

/** `run` is as `--run` takes it. `zones` replace those that the model was trained with. */
export function openRun(outputDir: string, run = 'current', zones?: readonly Zone[]): RunModel {
  const folder = new OutputFolder(outputDir);
  const runId = folder.findRun(run);
  const runDir = folder.runDir(runId);
  return { runId, runDir, model: readModelFile(join(runDir, RUN_FILES.model), zones) };
}

/** `name` says which model this is, as the start of a sentence. */
export function requireIntervals({ intervals }: SavedModel, name: string): NonNullable<SavedModel['intervals']> {
  if (intervals) return intervals;
  throw new InputError(
    `${name} has no intervals, since it was trained by an older release or on too few rides. Train again to get them.`,
  );
}

export function requireDistribution({ kind, distribution }: SavedModel, name: string): TipDistribution {
  if (distribution) return distribution;
  const model = kind === 'tip-share' ? 'is a tip-share model of an older release' : `is a ${kind} model`;
  throw new UsageError(`${name} ${model}, which gives no distribution. Train one that does, with --model tip-share.`);
}

/** The columns that `predict` adds and an export gives, by their names. */
export function outputsOf(
  { runId, model }: Pick<RunModel, 'runId' | 'model'>,
  wanted: { intervals?: boolean; distribution?: boolean },
): Record<string, Expression> {
  const name = `The model of run ${runId}`;
  const distribution = wanted.distribution && requireDistribution(model, name);
  const intervals = wanted.intervals && requireIntervals(model, name);
  return {
    prediction: model.prediction,
    ...(intervals && { prediction_low: intervals.low, prediction_high: intervals.high }),
    ...(distribution && distributionColumns(distribution)),
  };
}

/** The settings that decide which rides a run keeps. Those that an older release did not have take their defaults. */
const RULE_KEYS = [...Object.keys(selectionSettings), 'feature', 'rawFeatures', 'seed'] as (keyof Settings)[];

export interface RunRules {
  /** Only those that select rides, or that `--where` depends on. */
  settings: Pick<Settings, keyof typeof selectionSettings | 'feature' | 'rawFeatures' | 'seed'>;
  airportIds: number[];
  where?: Expression;
}

export function rulesOfRun({ runId, runDir, model }: RunModel, record: RecordAlone, zones?: readonly Zone[]): RunRules {
  const shape = Object.fromEntries(RULE_KEYS.map((key) => [key, settingsSchema.shape[key]]));
  const stored = z
    .object({ settings: z.object(shape), inputs: z.object({ airportIds: z.array(z.number()) }) })
    .safeParse(record, { jitless: true });
  if (!stored.success) {
    const [{ path, message }] = stored.error.issues;
    throw new InputError(`${join(runDir, RUN_FILES.run)} is damaged (${path.join('.')} ${message}). Use another run.`);
  }
  const settings = stored.data.settings as RunRules['settings'];
  try {
    const { where } = expressionsOf(settings, zones ?? model.zones);
    return { settings, airportIds: stored.data.inputs.airportIds, where };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new InputError(`The rules of run ${runId} need the --zones that it was trained with. Its ${error.message}`);
  }
}

/** The rules that look at one row at a time, by the name of their count. The history is not among them. */
export function conditionsOf({ settings, airportIds, where }: RunRules): Record<string, Expression> {
  const filters = filtersOf({ ...rulesOf(settings as Settings, airportIds), where });
  return {
    ...Object.fromEntries(
      filters.filter(({ name }) => name !== 'outsideHistory').map(({ name, keep }) => [name, keep]),
    ),
    ...(settings.cardPaymentsOnly && { notPaidByCard: PAID_BY_CARD }),
  };
}
