// A stored model as every export sees it: expressions over a trip's raw columns.
import { columnsReadBy } from '../expression/columns-used';
import { compileRow } from '../expression/to-javascript';
import { constant, type Expression, operation } from '../expression/tree';
import { DECILES } from '../models/distribution';
import type { SavedModel } from '../models/saved-model';
import { outputsOf } from '../runs/stored-run';
import { COLUMNS, FILE_COLUMNS, inTripOrder, type TripColumn } from '../trips/columns';
import { columnsUsedBy } from '../pipeline/features';
import { fileLayoutOf, type Service, SERVICES } from '../trips/file-layout';

export const OUTPUT_MEANINGS: Record<string, string> = {
  prediction:
    "The predicted tip in US dollars. NaN if the trip is outside the model's scope, or lacks a value that the model needs.",
  prediction_low: "The low end of the tip's 80% interval, in US dollars.",
  prediction_high: "The high end of the tip's 80% interval, in US dollars.",
  chance_of_no_tip: 'The chance that no tip is recorded, from 0 to 1.',
  ...Object.fromEntries(
    DECILES.map((percent) => [`tip_p${percent}`, `The ${percent}th percentile of the tip, in US dollars.`]),
  ),
};

export interface PortableModel {
  runId: string;
  kind: string;
  /** A file's columns that can change a result, in the order of a trip. */
  columns: TripColumn[];
  /** Those that a file must have. */
  required: TripColumn[];
  /** Those that a file need not have, and without which a rule of the scope is skipped. */
  forScope: TripColumn[];
  /** All that the outputs read of a trip, which includes what has no header of its own. */
  read: TripColumn[];
  /** The services whose trips are outside the scope. */
  otherServices: Service[];
  outputs: { name: string; value: Expression }[];
}

export function portableModelOf(
  runId: string,
  model: SavedModel,
  wanted: Parameters<typeof outputsOf>[1],
): PortableModel {
  const outputs = Object.entries(outputsOf({ runId, model }, wanted)).map(([name, value]) => ({ name, value }));
  const used = columnsReadBy(outputs.map(({ value }) => value));
  // A model of constants alone still needs an input, which says how many trips there are.
  const read = inTripOrder(FILE_COLUMNS.some((name) => used.includes(name)) ? used : [...used, 'pickup_location_id']);
  const required = columnsUsedBy(model.features);
  return {
    runId,
    kind: model.kind,
    columns: read.filter((name) => FILE_COLUMNS.includes(name)),
    required,
    forScope: inTripOrder(model.scopeRules.flatMap(({ needs }) => needs)).filter((name) => !required.includes(name)),
    read,
    otherServices: otherServicesOf(model),
    outputs,
  };
}

function otherServicesOf({ scopeRules }: SavedModel): Service[] {
  const rule = scopeRules.find(({ reason }) => reason === 'otherService');
  if (!rule) return [];
  const isMet = compileRow(rule.isMet, ['file_layout']);
  return SERVICES.filter((service) => isMet(Float64Array.of(fileLayoutOf(service, []))) === 0);
}

/** To the trip reader an infinity is missing, and an empty surcharge is 0. */
export function numberAsRead(name: TripColumn, stored: Expression): Expression {
  const { whenMissing } = COLUMNS[name];
  return operation('finite', whenMissing === undefined ? stored : operation('coalesce', stored, constant(whenMissing)));
}
