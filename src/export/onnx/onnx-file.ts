// The .onnx file of a model: from raw trip columns to the tip.
import { column, constant, type Expression, firstOf, operation } from '../../expression/tree';
import { COLUMNS, isTimeColumn, PAYMENT_NAMES, type TripColumn } from '../../trips/columns';
import { fileLayoutOf } from '../../trips/file-layout';
import { PRODUCT_VERSION } from '../../platform/version';
import { timeOf } from '../../basics/calendar';
import { numberAsRead, OUTPUT_MEANINGS, type PortableModel } from '../portable-model';
import { loaderSource, readingOf } from '../python-loader';
import { apply, encodeModel, input } from './graph';
import { toOnnx } from './to-onnx';

const PAYMENT_CODES = Object.entries(PAYMENT_NAMES).map(([code, name]) => `${code} ${name}`);

/** For the columns whose names do not say it all. */
const MEANINGS: Partial<Record<string, string>> = {
  vendor_id: "The company that recorded the trip, as TLC's code",
  pickup_datetime: 'When the trip began',
  dropoff_datetime: 'When the trip ended',
  passenger_count: 'The number of passengers',
  trip_distance: 'The distance driven, in miles',
  rate_code: "The rate, as TLC's code: 1 standard, 2 JFK, 3 Newark, 4 Nassau or Westchester, 5 negotiated, 6 group",
  store_and_fwd_flag: 'Whether the vehicle held the record before sending it',
  fare_amount: 'The fare for time and distance',
  extra: 'Extras, such as the rush-hour and night surcharges',
  mta_tax: 'The MTA tax',
  imp_surcharge: 'The improvement surcharge',
  pickup_location_id: 'Where the trip began',
  dropoff_location_id: 'Where the trip ended',
  cbd_congestion_fee: "The congestion fee of Manhattan's central business district",
  bcf: "A for-hire trip's Black Car Fund surcharge",
};

const UNITS: Partial<Record<(typeof COLUMNS)[TripColumn]['type'], string>> = {
  money: 'in US dollars',
  time: "in seconds since 1970 on New York's wall clock, so as written and not converted to UTC",
  zone: 'as a TLC taxi zone id',
  flag: 'as 0 for no and 1 for yes',
  payment: `as a code: ${PAYMENT_CODES.join(', ')}`,
};

export function onnxFileOf(model: PortableModel): Uint8Array {
  const { runId, kind, columns, forScope, read, outputs } = model;
  const stored = new Map(columns.map((name) => [name, input(name)]));
  const times = columns.filter(isTimeColumn).map((name) => asRead(name, forScope));
  const isUnbelievable = operation('or', constant(0), ...times.map(isInWrongUnit));
  const [hasWrongTime, ...values] = toOnnx([isUnbelievable, ...read.map((name) => asRead(name, forScope))], stored);
  const results = toOnnx(
    outputs.map(({ value }) => value),
    new Map(read.map((name, index) => [name, values[index]])),
  );
  const mustBeEmpty = apply('Equal', [hasWrongTime, 1]);
  const inputs = columns.map((name) => ({ name, description: describeInput(name, forScope) }));
  return encodeModel({
    producerVersion: PRODUCT_VERSION,
    description: `Predicts the tip of a New York taxi trip, with the ${kind} model of tip-model's run ${runId}.`,
    // onnxruntime shows the metadata, but not the description of an input or an output.
    metadata: {
      run_id: runId,
      model: kind,
      python: loaderSource(),
      reading: JSON.stringify(readingOf(model)),
      ...Object.fromEntries(inputs.map(({ name, description }) => [`input.${name}`, description])),
      ...Object.fromEntries(outputs.map(({ name }) => [`output.${name}`, OUTPUT_MEANINGS[name]])),
    },
    inputs,
    outputs: outputs.map(({ name }, index) => ({
      name,
      description: OUTPUT_MEANINGS[name],
      value: apply('Where', [mustBeEmpty, NaN, results[index]]),
    })),
  });
}

/** What the trip reader makes of a number. */
function asRead(name: TripColumn, forScope: readonly TripColumn[]): Expression {
  const { type } = COLUMNS[name];
  if (name === 'file_layout') return operation('+', constant(0), ...forScope.map(bitIfAbsent));
  if (name === 'flag_is_empty') return operation('isMissing', column('store_and_fwd_flag'));
  if (type === 'time')
    return operation('floor', forScope.includes(name) ? operation('finite', column(name)) : column(name));
  if (type === 'flag') return firstOf([[operation('=', column(name), constant(0)), constant(0)]], constant(1));
  return numberAsRead(name, column(name));
}

/** A graph has no headers, and no input can be left out. Infinity stands for a column that the trips do not have. */
function bitIfAbsent(name: TripColumn): Expression {
  const isInfinite = operation('>', column(name), constant(Number.MAX_VALUE));
  return firstOf([[isInfinite, constant(fileLayoutOf('unknown', [name]))]], constant(0));
}

/**
 * Milliseconds or microseconds land far beyond 2199. A time that was divided too often lands in 1970, as when code
 * takes the microseconds of pandas for nanoseconds. Other odd years are in TLC's files, and `predict` scores them.
 */
function isInWrongUnit(time: Expression): Expression {
  const isIn = (first: number, last: number): Expression =>
    operation(
      'and',
      operation('>=', time, constant(timeOf(first, 1, 1, 0, 0, 0))),
      operation('<', time, constant(timeOf(last + 1, 1, 1, 0, 0, 0))),
    );
  return operation('or', operation('not', isIn(1900, 2199)), isIn(1970, 1970));
}

function describeInput(name: TripColumn, forScope: readonly TripColumn[]): string {
  const { type, whenMissing } = COLUMNS[name];
  const gap =
    `NaN if missing${whenMissing === undefined ? '' : `, which counts as ${whenMissing}`}` +
    (forScope.includes(name)
      ? '. Infinity if the trips have no such column, which skips the rule of the scope that needs it'
      : '');
  return `${[MEANINGS[name] ?? `The ${name.replaceAll('_', ' ')}`, UNITS[type]].filter(Boolean).join(', ')}. ${gap}.`;
}
