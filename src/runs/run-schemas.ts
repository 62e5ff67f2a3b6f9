// What every release has stored in a run's JSON files, and readers rely on. Other keys pass through, so that a release
// can add some without a new format version.
import { z } from 'zod';
import { calibrationSchema } from '../models/intervals';
import { learntFromSchema } from '../models/learnt-from';
import { SCOPE_REASONS } from '../pipeline/coverage';
import { RUN_FILES } from './run-record';

const [count, numbers, texts] = [z.int().min(0), z.array(z.number()), z.array(z.string())];
const figures = z.record(z.string(), z.number());
const score = z.looseObject({
  rows: count,
  rmse: z.number().min(0),
  mae: z.number().min(0),
  r2: z.number().nullable(),
});
const interval = z.looseObject({ low: z.number(), high: z.number() });
const histogram = z.looseObject({ edges: numbers, counts: numbers });
const tipSums = z.looseRecord(
  z.enum(['rides', 'tips', 'squaredTips', 'cardRides', 'cardTips', 'cardBills']),
  z.number(),
);
const period = z.looseObject({
  ...{ firstMonth: count, lastMonth: count, rides: count, days: count, rows: count, tipSums },
  codes: z.looseRecord(
    z.enum(['vendor_id', 'pickup_location_id', 'dropoff_location_id', 'byCard', 'tipped']),
    histogram,
  ),
});

export const recordSchema = z
  .looseObject({
    runId: z.string(),
    createdAt: z.iso.datetime(),
    status: z.string(),
    refusalReasons: texts,
    model: z.string(),
    settings: z.looseObject({
      historyStartMonth: count,
      historyEndMonth: count,
      firstEveningHour: count,
      lastEveningHour: count,
      nFirstDailyRidesToKeep: count,
      featureCols: texts,
      testFraction: z.number(),
      seed: count,
    }),
    inputs: z.looseObject({ trips: z.array(z.looseObject({ name: z.string(), rows: count })), airportIds: numbers }),
    counts: z
      .object({ read: count, kept: count })
      .catchall(count)
      .refine(
        ({ read, ...others }) => Object.values(others).reduce((sum, rows) => sum + rows) === read,
        'they do not add up',
      ),
    trainingDistributions: z.record(z.string(), histogram.extend({ mean: z.number() })),
    trainingMonths: numbers.optional(),
    findings: z.array(z.looseObject({ check: z.string(), message: z.string() })).optional(),
    figures: figures.optional(),
    tipSums: tipSums.optional(),
    newestMonth: period.optional(),
    files: texts,
    digests: z.record(z.string(), z.string()).optional(),
  })
  .refine((record) => !record.files.includes(RUN_FILES.trainingRides) || record.figures, 'figures is missing');

export const metricsSchema = z.looseObject({
  training: score,
  test: score.nullable(),
  crossValidated: score.nullish(),
  baseline: score.nullable(),
  ruleOfThumb: score.extend({ share: z.number() }).nullish(),
  intervalCoverage: z.looseObject({ all: z.number() }).nullish(),
  testIntervals: z.looseObject({ rmse: interval, mae: interval }).nullable(),
  testByMonth: z.array(score.extend({ month: z.string() })),
});

export const importanceSchema = z.looseObject({
  method: z.string(),
  features: z.array(z.looseObject({ name: z.string(), importance: z.number().min(0) })).min(1),
});

export const modelSchema = z
  .object({
    formatVersion: z.int(),
    kind: z.string(),
    features: texts.min(1),
    rawFeatures: z.boolean().optional(),
    definitions: z.record(z.string(), z.string()).optional(),
    zones: z.array(z.object({ zone_id: z.int(), zone_name: z.string(), borough: z.string().optional() })).optional(),
    scope: z.object({ condition: z.string(), reasons: z.array(z.enum(SCOPE_REASONS)) }).optional(),
    parameters: z.unknown(),
    digest: z.string().optional(),
    intervals: calibrationSchema.optional(),
    learntFrom: z.array(learntFromSchema).optional(),
  })
  .refine(
    ({ features, learntFrom = features }) => learntFrom.length === features.length,
    'learntFrom does not match the features',
  );

/** `model.json` of any format. */
export type StoredModel = z.infer<typeof modelSchema>;
