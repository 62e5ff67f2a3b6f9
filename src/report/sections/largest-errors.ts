import { zoneNameOf } from '../../evaluation/themes/attributes';
import type { ScoredRides } from '../../evaluation/themes/sample';
import { largest } from '../../models/statistics';
import { LABEL, PAYMENT_NAMES, type TripColumn } from '../../pipeline/columns';
import type { Zone } from '../../pipeline/zones';
import { columnOf, type RideTable } from '../../table/ride-table';
import { formatTime } from '../../time/calendar';
import { note, section, table } from '../elements';
import { formatDecimal, formatDollars } from '../format';
import { type Html, html } from '../html';
import { reasonsFor, type ReportedModel } from '../reasons';

const MAX_RIDES = 10;

export function largestErrorsSection(
  { rides, split, predictions }: ScoredRides,
  zones?: readonly Zone[],
  model?: ReportedModel,
): Html {
  const set = split.test.length > 0 ? 'test' : 'training';
  const [rows, predicted, tips] = [split[set], predictions[set], columnOf(rides, LABEL)];
  const sizes = predicted.map((prediction, index) => Math.abs(prediction - tips[rows[index]]));
  const worst = largest(sizes, MAX_RIDES);
  const worstRows = Uint32Array.from(worst, (index) => rows[index]);
  const reasons = model ? reasonsFor(model, rides, worstRows, zones) : [];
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
    [valueOf('fare_amount'), (fare) => `fare ${formatDollars(fare, 2)}`],
    [valueOf('payment_type'), (code) => PAYMENT_NAMES[code] ?? `payment type ${code}`],
    [valueOf('vendor_id'), (code) => `vendor ${code}`],
  ];
  const known = facts.filter(([value]) => !Number.isNaN(value)).map(([value, inWords]) => inWords(value));
  const [from, to] = [valueOf('pickup_location_id'), valueOf('dropoff_location_id')].map((id) => zoneNameOf(id, zones));
  return html`${from} → ${to} <span class="note">${known.join(', ')}</span>`;
}
