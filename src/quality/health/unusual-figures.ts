// Compares the figures with what is plausible, with the other months and with the run in use.
import { addMonths } from '../../basics/calendar';
import { formatSpan } from '../months';
import type { Estimate } from '../shares';
import { type Figure, FIGURES, type Tolerance } from './figures';
import type { Month, Subject } from './subject';

/** A figure counts as steady if this many months lie within this factor of each other. */
const STEADY = { months: 5, factor: 1.15 };

export function findImplausibleFigures(subject: Subject): string[] {
  const figure = faultOfAll(subject);
  const estimate = figure && subject.figures[figure.name];
  if (!estimate) return [];
  const { months } = subject;
  const where = months.length > 0 ? formatSpan(months[0].month, months[months.length - 1].month) : 'these trips';
  return [`In ${where}, ${figure.label} is ${figure.format(estimate.value)}; ${realRange(figure)}.${hintFor(figure)}`];
}

export function findOddMonths(subject: Subject): string[] {
  if (faultOfAll(subject)) return [];
  const spans: { figure: Figure; months: Month[] }[] = [];
  for (const month of subject.months) {
    const figure = FIGURES.find((each) => isOdd(each, month, subject.months));
    const last = spans.at(-1);
    if (!figure) continue;
    const follows = last?.figure === figure && last.months.at(-1)?.month === addMonths(month.month, -1);
    // Two months can each be far from the other, and a span of both would have nothing to be set against.
    if (follows && subject.months.length > 2) last.months.push(month);
    else spans.push({ figure, months: [month] });
  }
  return spans.map(({ figure, months }) => {
    const value = middleOf(months.flatMap(({ figures }) => figures[figure.name]?.value ?? []));
    const others = usualValues(figure, subject.months, months);
    const usual =
      others.length > 0 ? `in the other months it is ${figure.format(middleOf(others))}` : realRange(figure);
    const span = formatSpan(months[0].month, months[months.length - 1].month);
    return `In ${span}, ${figure.label} is ${figure.format(value)}; ${usual}.${hintFor(figure)}`;
  });
}

/** Ordinary changes in fares and habits get a warning at most. This finds changes larger than any real year has seen. */
export function findUnlikeRunInUse(subject: Subject): string[] {
  const { inUse, figures, selected } = subject;
  if (!inUse || faultOfAll(subject)) return [];
  const before: Partial<Record<string, number>> = inUse.figures;
  // A run on broken data may be in use, and must not keep out the run that replaces it.
  if (inUse.findings.some(({ check }) => check === 'oddMonth' || check === 'unlikeRunInUse')) return [];
  if (FIGURES.some((figure) => before[figure.name] !== undefined && !isPlausible(figure, before[figure.name]!)))
    return [];
  const names = new Set(inUse.inputs.trips.map(({ name }) => name));
  const isSameSource = selected.files.some(({ name }) => names.has(name));
  for (const figure of FIGURES) {
    const [estimate, usual] = [figures[figure.name], before[figure.name]];
    if (!estimate || usual === undefined || !isBeyond(estimate, usual, toleranceOf(figure, isSameSource))) continue;
    return [
      `In these trips, ${figure.label} is ${figure.format(estimate.value)}; ` +
        `in those of the run in use, ${inUse.runId}, it was ${figure.format(usual)}.`,
    ];
  }
  return [];
}

/** The figure that is implausible in all the trips, unless some month is sound and the others can be named. */
function faultOfAll({ figures, months }: Subject): Figure | undefined {
  return FIGURES.find((figure) => {
    const estimate = figures[figure.name];
    if (!estimate || !isOutside(estimate, figure.plausible)) return false;
    return usualValues(figure, months, []).length === 0 || !months.some((month) => isOdd(figure, month, months));
  });
}

function isOdd(figure: Figure, month: Month, months: readonly Month[]): boolean {
  const estimate = month.figures[figure.name];
  if (!estimate) return false;
  if (isOutside(estimate, figure.plausible)) return true;
  const others = usualValues(figure, months, [month]);
  if (others.length === 0) return false;
  const usual = middleOf(others);
  const alike = others.filter((value) => Math.max(value / usual, usual / value) <= Math.sqrt(STEADY.factor));
  const isSteady = alike.length >= Math.max(STEADY.months, (others.length * 2) / 3);
  return isBeyond(estimate, usual, toleranceOf(figure, isSteady));
}

/** A figure's plausible values in the other months, where those have enough rides for a firm estimate. */
function usualValues(figure: Figure, months: readonly Month[], except: readonly Month[]): number[] {
  return months.flatMap((month) => {
    const estimate = except.includes(month) ? undefined : month.figures[figure.name];
    const isFirm = estimate && estimate.high - estimate.low < Math.max(estimate.value, 0.2);
    return isFirm && isPlausible(figure, estimate.value) ? [estimate.value] : [];
  });
}

const toleranceOf = ({ tolerance, steadyTolerance }: Figure, isSteady: boolean): Tolerance | undefined =>
  (isSteady && steadyTolerance) || tolerance;

const isBeyond = (estimate: Estimate, usual: number, tolerance: Tolerance | undefined): boolean =>
  tolerance !== undefined && isOutside(estimate, [usual / tolerance[0], usual * tolerance[1]]);

const isOutside = ({ low, high }: Estimate, [min, max]: readonly [number, number]): boolean => high < min || low > max;

const isPlausible = ({ plausible: [min, max] }: Figure, value: number): boolean => value >= min && value <= max;

const middleOf = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

const hintFor = ({ hint }: Figure): string => (hint ? ` ${hint}` : '');

function realRange({ plausible, format }: Figure): string {
  return `in real trips it lies between ${plausible.map(format).join(' and ')}`;
}
