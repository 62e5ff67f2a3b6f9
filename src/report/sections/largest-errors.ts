// The rides that the model missed by most, and in words why it predicted what it did.
import { formatDecimal, formatToCent } from '../../basics/format';
import type { Fit } from '../../quality/fit';
import { zoneNameOf } from '../../quality/themes/attributes';
import type { ScoredRides } from '../../quality/themes/sample';
import { compileBatch } from '../../expression/to-javascript';
import { column, type Expression } from '../../expression/tree';
import { explanationOf } from '../../models/explanation';
import { isModelKind } from '../../models/kinds';
import { paymentsOf } from '../../models/payments';
import { RIDE_KINDS } from '../../models/ride-kinds';
import { largest } from '../../models/statistics';
import { COLUMNS, LABEL, PAYMENT_NAMES, TRIP_COLUMNS, type TripColumn } from '../../trips/columns';
import type { Zone } from '../../trips/zones';
import { featureColumn } from '../../pipeline/feature-values';
import { columnOf, type RideTable, takeValues } from '../../trips/ride-table';
import { formatTime } from '../../basics/calendar';
import { note, table } from '../blocks';
import { type Html, html, section } from '../html';

const MAX_RIDES = 10;

export function largestErrorsSection(
  { rides, split, predictions }: ScoredRides,
  zones?: readonly Zone[],
  model?: Fit,
): Html {
  const set = split.test.length > 0 ? 'test' : 'training';
  const [rows, predicted, tips] = [split[set], predictions[set], columnOf(rides, LABEL)];
  const sizes = predicted.map((prediction, index) => Math.abs(prediction - tips[rows[index]]));
  const worst = largest(sizes, MAX_RIDES);
  const worstRows = Uint32Array.from(worst, (index) => rows[index]);
  const reasons = model ? explainPredictions(model, rides, worstRows, zones) : [];
  const cells = worst.map((index, rank) => [
    [describeRide(rides, rows[index], zones), rank in reasons && html` <span class="note">${reasons[rank]}</span>`],
    formatDecimal(tips[rows[index]], 2),
    formatDecimal(predicted[index], 2),
  ]);
  return section(
    'largest',
    `Largest errors among the ${set} rides`,
    table(['Ride', 'Tip $', 'Predicted $'], cells, 'lrr'),
    note(
      '--save-predictions writes every ride with its prediction, and predict --explain gives the reasons for any ride.',
    ),
  );
}

function describeRide(rides: RideTable, row: number, zones?: readonly Zone[]): Html {
  const valueOf = (column: TripColumn): number => columnOf(rides, column)[row];
  const facts: [number, (value: number) => string][] = [
    [valueOf('pickup_datetime'), formatTime],
    [valueOf('dropoff_datetime') - valueOf('pickup_datetime'), (seconds) => `${formatDecimal(seconds / 60, 0)} min`],
    [valueOf('trip_distance'), (miles) => `${formatDecimal(miles, 1)} miles`],
    [valueOf('fare_amount'), (fare) => `fare ${formatToCent(fare)}`],
    [valueOf('payment_type'), (code) => PAYMENT_NAMES[code] ?? `payment type ${code}`],
    [valueOf('vendor_id'), (code) => `vendor ${code}`],
  ];
  const known = facts.filter(([value]) => !Number.isNaN(value)).map(([value, inWords]) => inWords(value));
  const [from, to] = [valueOf('pickup_location_id'), valueOf('dropoff_location_id')].map((id) => zoneNameOf(id, zones));
  return html`${from} → ${to} <span class="note">${known.join(', ')}</span>`;
}

const MAX_CAUSES = 3;
/** Smaller parts, in dollars and in tip-share's share of the bill, go unnamed. */
const [MIN_DOLLARS, MIN_SHARE_EFFECT] = [0.05, 0.01];

/** A few sentences for each row, or none for a model of a user's own trainer, which cannot be looked into. */
function explainPredictions(fit: Fit, rides: RideTable, rows: Uint32Array, zones?: readonly Zone[]): string[] {
  const { kind, model, learntFrom } = fit;
  const names = fit.features.map(({ name }) => name);
  if (!isModelKind(kind) || !model.forecast) return [];
  const columns = fit.features.map((feature) => featureColumn(feature, rides, rows));
  // A script's feature is no expression, so the features are given as columns, after those of the trips.
  const features = names.map((name, place) => ({ name, expression: column(String(place)) }));
  const inputNames = [...TRIP_COLUMNS, ...names.map((_, place) => String(place))];
  const inputs = [...TRIP_COLUMNS.map((name) => takeValues(columnOf(rides, name), rows)), ...columns];
  const { tip: prediction } = model.forecast(
    features.map(({ expression }) => expression),
    RIDE_KINDS,
  );
  const explanation = explanationOf(
    { kind, parameters: model.parameters, features, learntFrom, prediction },
    'The model',
  );

  const compute = (parts: Record<string, Expression> = {}): [string, Float64Array][] => {
    const outputs = Object.keys(parts).map(() => new Float64Array(rows.length));
    if (outputs.length > 0) compileBatch(Object.values(parts), inputNames)(inputs, outputs);
    return Object.keys(parts).map((name, place) => [name, outputs[place]]);
  };
  const [[[, bases], ...causes], shareEffects] = [explanation.contributions, explanation.shareEffects].map(compute);

  const { tips, bills } = paymentsOf(rides, rows);

  return Array.from(rows, (_, index) => {
    const inWords = (name: string): string => describePart(name, columns[names.indexOf(name)]?.[index], zones);
    const steps = largestParts(causes, index, MIN_DOLLARS).map(([name, dollars]) => {
      const step = `${dollars > 0 ? 'adds' : 'takes off'} ${formatToCent(Math.abs(dollars))}`;
      if (name !== 'share' || shareEffects.length === 0) return `${inWords(name)} ${step}`;
      const movers = largestParts(shareEffects, index, MIN_SHARE_EFFECT, Math.sign(dollars)).map(([each]) =>
        inWords(each),
      );
      return `the expected share of the bill ${step}${movers.length > 0 ? `, because of ${new Intl.ListFormat('en-GB').format(movers)}` : ''}`;
    });
    const start = `${whatRiderDid(tips[index], bills[index])}The model starts from ${formatToCent(bases[index])}`;
    return steps.length > 0 ? `${start}; ${steps.join('; ')}.` : `${start}, and nothing about this ride moves it much.`;
  });
}

function whatRiderDid(tip: number, bill: number): string {
  if (!(bill > 0)) return '';
  const amount = `a bill of ${formatToCent(bill)}`;
  return tip === 0
    ? `No tip was recorded on ${amount}. `
    : `The rider tipped ${formatDecimal((100 * tip) / bill, 0)}% of ${amount}. `;
}

/** The parts that are largest for one ride, of either sign unless `sign` is given. */
function largestParts(
  parts: [string, Float64Array][],
  index: number,
  least: number,
  sign?: number,
): [string, number][] {
  return parts
    .map(([name, values]): [string, number] => [name, values[index]])
    .filter(([, value]) => (sign ? sign * value : Math.abs(value)) >= least)
    .sort(([, a], [, b]) => Math.abs(b) - Math.abs(a))
    .slice(0, MAX_CAUSES);
}

/** Of all the parts, only the floor is no feature and has no value. */
function describePart(name: string, value: number | undefined, zones?: readonly Zone[]): string {
  if (value === undefined) return 'the floor at $0';
  if (name === 'pickup_location_id') return `the pickup in ${zoneNameOf(value, zones)}`;
  if (name === 'dropoff_location_id') return `the drop-off in ${zoneNameOf(value, zones)}`;
  if (name === 'paid_by_card') return value ? 'paying by card' : 'not paying by card';
  const isMoney = ['bill', 'card_fare', 'card_tolls'].includes(name) || COLUMNS[name as TripColumn]?.type === 'money';
  const number = isMoney ? formatToCent(value) : Number(value.toFixed(2));
  const shown = (name === 'payment_type' && PAYMENT_NAMES[value]) || number;
  return `the ${name.replaceAll('_', ' ')} (${shown})`;
}
