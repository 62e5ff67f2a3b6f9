import type { Settings } from '../../config/schema';
import { ALL_RIDES } from '../../config/settings/selection';
import { COUNT_LABELS } from '../../pipeline/counts';
import type { StoredRun } from '../../runs/run-record';
import { countOf, formatPercent } from '../../text/format';
import { formatMonth, monthOf } from '../../time/calendar';

/** Real files hold a few rows from meters with a wrong clock, whose months would mislead. */
const STRAY_SHARE = 0.002;
const MAX_SORTED = 1000;

/** Says which trips the model learnt from. `pickups` are those of the whole ride table. */
export function scopeStatement({ record }: StoredRun, pickups: Float64Array, trainingRows: Uint32Array): string {
  const { counts, inputs } = record;
  const { firstEveningHour, lastEveningHour, nFirstDailyRidesToKeep } = record.settings as Record<string, number>;
  const { keepAirports, where, feature = [] } = record.settings as Partial<Settings>;
  const isAllDay = (lastEveningHour + 1) % 24 === firstEveningHour;
  const kind = isAllDay || firstEveningHour < 16 ? 'ride' : 'evening ride';
  const limits = [
    !isAllDay && `dropped off from ${firstEveningHour}:00 to ${lastEveningHour}:59`,
    inputs.airportIds.length > 0 && !keepAirports && 'no airports',
    where && `where ${where}`,
    (counts.notSampled ?? 0) > 0 && 'an even sample',
    nFirstDailyRidesToKeep < ALL_RIDES.nFirstDailyRidesToKeep &&
      `the first ${nFirstDailyRidesToKeep} of each pickup zone and day`,
    'implausible' in counts && 'none implausible',
    'notPaidByCard' in counts && 'paid by card',
    ...Object.keys(counts).map((name) => !Object.hasOwn(COUNT_LABELS, name) && `passing ${name}`),
  ];
  const share = trainingRows.length / counts.read;
  return (
    `It learnt from ${countOf(trainingRows.length, kind)} ${monthsOf(pickups, trainingRows)} ` +
    `(${limits.filter(Boolean).join(', ') || 'of every kind'}), which is ${share < 0.001 ? 'under 0.1%' : formatPercent(share)} ` +
    `of the ${countOf(counts.read, 'row')} read.` +
    (feature.length > 0 ? ` Features defined for it: ${feature.join('; ')}.` : '')
  );
}

function monthsOf(pickups: Float64Array, rows: Uint32Array): string {
  const size = Math.min(rows.length, MAX_SORTED);
  const times = new Float64Array(size)
    .map((_, index) => pickups[rows[Math.floor((index * rows.length) / size)]])
    .sort();
  const strays = Math.floor(size * STRAY_SHARE);
  const [first, last] = [times[strays], times[size - 1 - strays]].map((time) => formatMonth(monthOf(time)));
  return first === last ? `of ${first}` : `of ${first} to ${last}`;
}
