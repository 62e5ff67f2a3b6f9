import { join } from 'node:path';
import { type SettingsInput } from '../../src';
import { seededRandom } from '../../src/models/random';
import { readModelFile } from '../../src/runs/model-file';
import { jobWith } from '../support/job';
import { manyTrips, type Row, withTip } from '../support/trips';

export const EVERY_RIDE = { firstEveningHour: 0, nFirstDailyRidesToKeep: 1000 };

export const billOf = (trip: Row) =>
  ['fare_amount', 'extra', 'mta_tax', 'tolls_amount', 'imp_surcharge'].reduce((sum, name) => sum + +trip[name], 0);

/** Trips whose card riders mostly press the 20% button, except that those of vendor 1 on rate 5 mostly give nothing. */
export function buttonTrips(rows: number, seed = 1): Row[] {
  const random = seededRandom(seed);
  return manyTrips(rows, { seed }).map((trip) => {
    const isHired = trip.vendor_id === 1 && random() < 0.3;
    const buttons = isHired ? [0, 0, 0, 0, 0.2] : [0, 0.2, 0.2, 0.2, 0.25, 0.3 * random()];
    const share = trip.payment_type === 1 ? buttons[Math.floor(random() * buttons.length)] : 0;
    return withTip({ ...trip, rate_code: isHired ? 5 : 1 }, Math.round(100 * share * billOf(trip)) / 100);
  });
}

/** Runs the job on all of some trips, and reads its model back. */
export async function runOn(trips: Row[], settings: SettingsInput = {}) {
  const result = await jobWith({ ...EVERY_RIDE, ...settings }, { trips }).run();
  return { ...result, saved: readModelFile(join(result.runDir, 'model.json')) };
}

/** Trips in 60 zones. Card riders from every third zone mostly give nothing, and the others mostly 20%. */
export function zonedTrips(rows: number, seed = 1): Row[] {
  const random = seededRandom(seed);
  return manyTrips(rows, { seed }).map((trip) => {
    const zone = 2 + Math.floor(60 * random());
    const isTipped = trip.payment_type === 1 && random() < (zone % 3 === 0 ? 0.15 : 0.85);
    return withTip({ ...trip, pickup_location_id: zone }, isTipped ? Math.round(20 * billOf(trip)) / 100 : 0);
  });
}
