import { columnOf } from '../../table/ride-table';
import { dayOf } from '../../time/calendar';
import type { Subject } from './subject';

const USUAL_QUIET_HOUR = 4;
const MIN_HOURS_OFF = 3;
const MIN_ROWS = 1000;
/** New Year's night, or a weekend's, is busy until dawn. */
const MIN_DAYS = 3;

/** New York's pickups are fewest at about 4 in the morning, which shows whether times are on its clock. */
export function findOtherClock({ selected: { pickupHours, rides }, inputTimeZone }: Subject): string[] {
  const pickups = columnOf(rides, 'pickup_datetime');
  const days = dayOf(pickups[rides.length - 1]) - dayOf(pickups[0]) + 1;
  // An extract of some hours of the day has no quiet time to find.
  if (pickupHours.includes(0) || pickupHours.reduce((sum, rows) => sum + rows) < MIN_ROWS || !(days >= MIN_DAYS))
    return [];
  const around = pickupHours.map((rows, hour) => pickupHours[(hour + 23) % 24] + rows + pickupHours[(hour + 1) % 24]);
  const quietest = around.indexOf(Math.min(...around));
  const hoursOff = ((quietest - USUAL_QUIET_HOUR + 36) % 24) - 12;
  if (Math.abs(hoursOff) < MIN_HOURS_OFF || around[USUAL_QUIET_HOUR] < 2 * around[quietest]) return [];
  const way = inputTimeZone
    ? `Check that they are written in --input-time-zone ${inputTimeZone}`
    : `Name the zone that they are written in with --input-time-zone${hoursOff > 0 && hoursOff <= 6 ? ', probably UTC' : ''}`;
  return [
    `Pickups are fewest at about ${quietest}:00, but in New York at about ${USUAL_QUIET_HOUR}:00, so the times may be ` +
      `on another clock and the evening rides the wrong ones. ${way}.`,
  ];
}
