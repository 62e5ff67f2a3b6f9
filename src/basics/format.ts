const EXCERPT_LENGTH = 80;

/** A whole number with thousands separators. `Intl` is avoided because it takes tens of milliseconds to start. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** A count with its noun: "1 ride", "2,000 rides". */
export function countOf(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatPercent(fraction: number): string {
  return `${(fraction * 100).toFixed(1)}%`;
}

/** Stands for a figure that a run does not have. */
export const ABSENT = '-';

/** One absurd tip can make a figure hundreds of digits long, so large ones get an exponent. */
export function formatDecimal(value: number | null | undefined, digits = 3): string {
  if (value === null || value === undefined) return ABSENT;
  return Math.abs(value) < 1e6 ? value.toFixed(digits).replace(/^-(?=[0.]+$)/, '') : value.toExponential(2);
}

export function formatDollars(value: number, digits = 3): string {
  return formatDecimal(value, digits).replace(/^-?/, (sign) => `${sign}$`);
}

export const formatToCent = (dollars: number): string => formatDollars(dollars, 2);

/** Text from a user's file or flags, made harmless for a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ');
}

/** A short, quoted piece of a user's text for a message. */
export function excerpt(text: string, length = EXCERPT_LENGTH): string {
  return `"${printable(text.length > length ? `${text.slice(0, length)}...` : text)}"`;
}
