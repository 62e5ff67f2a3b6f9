// From another zone's clock to New York's.
import { dayOf, SECONDS_PER_DAY } from './calendar';

export const NEW_YORK = 'America/New_York';

/** The usual name of a zone, or of an offset in whole hours such as `+08:00`; undefined if there is none. */
export function zoneNamed(name: string): string | undefined {
  const [, sign, hours] = /^(?:UTC|GMT)?([-+])(\d\d?)(?::?00)?$/i.exec(name) ?? [];
  // The signs in these names are the reverse of the offset's.
  const timeZone = sign ? `Etc/GMT${sign === '+' ? '-' : '+'}${Number(hours)}` : name;
  try {
    const zone = new Intl.DateTimeFormat('en-US', { timeZone }).resolvedOptions().timeZone;
    return /^[-+]/.test(zone) ? undefined : zone;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Converts times written in a zone. A time that its clocks show twice is taken as the first. */
export function newYorkTimeFrom(zone = NEW_YORK): (time: number) => number {
  if (zone === NEW_YORK) return (time) => time;
  const [offsetThere, offsetHere] = [offsetsOf(zone), offsetsOf(NEW_YORK)];
  return (time) => {
    if (Number.isNaN(time)) return NaN;
    const [before, after] = [offsetThere(time - SECONDS_PER_DAY), offsetThere(time + SECONDS_PER_DAY)];
    const hasChanged = before !== after && offsetThere(time - before) !== before && offsetThere(time - after) === after;
    const instant = time - (hasChanged ? after : before);
    return instant + offsetHere(instant);
  };
}

const offsetsByZone = new Map<string, (instant: number) => number>();

/** Seconds ahead of UTC. `Intl` is slow, so it is asked once a day, and by the minute on a day when the clocks change. */
function offsetsOf(timeZone: string): (instant: number) => number {
  const made = offsetsByZone.get(timeZone);
  if (made) return made;
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const known = new Map<number, number>();
  const atMinute = (minute: number): number => {
    let offset = known.get(minute);
    if (offset === undefined) {
      const [, sign, hours = 0, minutes = 0, seconds = 0] =
        /GMT(?:([-+])(\d+):(\d+)(?::(\d+))?)?/.exec(format.format(minute * 60_000)) ?? [];
      known.set(minute, (offset = (sign === '-' ? -1 : 1) * (+hours * 3600 + +minutes * 60 + +seconds)));
    }
    return offset;
  };
  const offsetAt = (instant: number): number => {
    const midnight = dayOf(instant) * 1440;
    const offset = atMinute(midnight);
    return offset === atMinute(midnight + 1440) ? offset : atMinute(Math.floor(instant / 60));
  };
  offsetsByZone.set(timeZone, offsetAt);
  return offsetAt;
}
