// Figures for people, in the report and in the commands that look at runs.
import { ABSENT, formatDecimal } from '../basics/format';
import type { ErrorDifference } from '../quality/comparison';

/** Under this many rides, chance moves a mean tip by over a dollar, and a share by some 15 points. */
export const FEW_RIDES = 30;
export const FEW_RIDES_NOTE = `A figure in brackets is from under ${FEW_RIDES} rides, so it says little.`;

export function markIfFew(figure: string, rides: number): string {
  return rides < FEW_RIDES ? `(${figure})` : figure;
}

/** As in "+0.0120 (-0.0031 to +0.0271)". */
export function formatDifference({ difference, low, high }: ErrorDifference): string {
  const [gap, from, to] = [difference, low, high].map((value) => `${value > 0 ? '+' : ''}${formatDecimal(value, 4)}`);
  return `${gap} (${from} to ${to})`;
}

/** An ISO time as `2024-06-15 03:00:00`. */
export function formatInstant(isoTime: string): string {
  return isoTime.slice(0, 19).replace('T', ' ');
}

/** A setting's value, much as it would be typed. */
export function formatSetting(value: unknown): string {
  if (Array.isArray(value)) return value.map(formatSetting).join(', ') || ABSENT;
  return typeof value === 'string' ? value : JSON.stringify(value);
}
