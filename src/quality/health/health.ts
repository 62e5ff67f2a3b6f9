import type { Settings } from '../../config/schema';
import { type CheckName, DEFAULT_LIMITS } from '../../config/settings/gates';
import { type Score, scoreOf } from '../../models/score-sums';
import { CASH_PAYMENT } from '../../trips/columns';
import type { Checkpoint } from '../../basics/checkpoint';
import { columnOf } from '../../trips/ride-table';
import { countOf, formatToCent } from '../../basics/format';
import { errorsOf, findClearlyWorse } from '../comparison';
import { aimOf, MIN_RIDES_TO_JUDGE } from '../metrics';
import type { TipSums } from '../tip-change';
import { findMiscountedBills, findUnrecordedCharges } from './bill';
import { valuesOf } from './figures';
import { findChangedFiles, findCopiedFiles, findShrunkenFiles } from './files';
import {
  findMissingDays,
  findMissingMonths,
  findOtherClock,
  findRepeatedMonths,
  findStaleData,
  noteShortHistory,
} from './months';
import { explainNewTips, findMissingVendors, findOddZones, findStoppedTips, type News } from './new-months';
import type { Period } from './periods';
import { type RunUnderCheck, type Subject, subjectOf } from './subject';
import { findImplausibleFigures, findOddMonths, findUnlikeRunInUse } from './unusual-figures';

/** What a health check found wrong with the data or the model. */
export interface Finding {
  /** The name of the check. */
  check: string;
  message: string;
}

interface Check {
  name: CheckName;
  find: (subject: Subject) => string[];
  /** What it finds does not spoil a model, so it refuses one only under `--strict`. */
  isMild?: true;
}

/**
 * Every health check. They look for data that is well formed and wrong, and each leaves room for what real trips do:
 * a false alarm keeps a sound model out of use.
 */
const CHECKS: Check[] = [
  { name: 'changedFile', find: findChangedFiles }, // written to since the run found it
  { name: 'copiedFile', find: findCopiedFiles, isMild: true }, // the same bytes as another
  { name: 'missingMonth', find: findMissingMonths, isMild: true }, // a small part of its neighbours' rows
  { name: 'missingDays', find: findMissingDays, isMild: true }, // a week without a ride
  { name: 'staleData', find: findStaleData, isMild: true }, // a source that has stopped publishing
  { name: 'repeatedMonth', find: findRepeatedMonths }, // another month's rides under new dates
  { name: 'timeZone', find: findOtherClock }, // the quiet hours are not New York's
  { name: 'vendorTips', find: findStoppedTips }, // one vendor's tips stop in a new month
  { name: 'missingVendor', find: findMissingVendors }, // a main vendor's rides are gone from it
  { name: 'oddZones', find: findOddZones }, // its zones turn to unknown, or to one zone
  { name: 'implausible', find: findImplausibleFigures }, // tips or fares that no taxi has
  { name: 'oddMonth', find: findOddMonths }, // tips or fares unlike the other months'
  { name: 'unlikeRunInUse', find: findUnlikeRunInUse }, // tips or fares unlike those that the model in use learnt from
  { name: 'shrunkenFile', find: findShrunkenFiles }, // far fewer rows than the run in use read from it
  { name: 'poorModel', find: findPoorModel }, // no better than always predicting the mean tip
  { name: 'billMismatch', find: findMiscountedBills }, // not the total less the tip
  { name: 'billMismatch', find: findUnrecordedCharges, isMild: true }, // short of it by a surcharge
];

/** Enough to show the trouble, when thousands of files share it. */
const MAX_FINDINGS_OF_A_CHECK = 12;

export interface Health {
  findings: Finding[];
  /** The findings that refuse the model. */
  refusing: Finding[];
  notes: string[];
  /** There is none of data that was refused, since the finding says what changed. */
  news: News | undefined;
  /** For later runs to be checked against, and compared with. */
  summaries: { figures: Record<string, number>; tipSums: TipSums; newestMonth: Period | undefined };
}

export async function checkHealth(
  run: RunUnderCheck,
  { strict, allow = [] }: Pick<Settings, 'strict' | 'allow'>,
  checkpoint: Checkpoint,
): Promise<Health> {
  const subject = subjectOf(run);
  const [findings, refusing]: Finding[][] = [[], []];
  for (const { name, find, isMild } of CHECKS) {
    await checkpoint();
    const messages = find(subject);
    const more = messages.splice(MAX_FINDINGS_OF_A_CHECK).length;
    if (more > 0) messages.push(`${messages.pop()} The same check found ${more} more.`);
    const found = messages.map((message) => ({ check: name, message }));
    findings.push(...found);
    if ((strict || !isMild) && !allow.includes(name)) refusing.push(...found);
  }
  const { figures, tipSums, steps } = subject;
  return {
    findings,
    refusing,
    notes: noteShortHistory(subject),
    news: refusing.length === 0 ? explainNewTips(subject) : undefined,
    summaries: { figures: valuesOf(figures), tipSums, newestMonth: steps.at(-1)?.now },
  };
}

/** Fewer rides can all have one tip by chance. */
const MIN_RIDES_WITH_ONE_TIP = 20;
/** In dollars, since one huge tip swamps a ratio but adds alike to both errors. */
const MIN_GAIN = 0.01;
/** Where some pay cash, a sound model wins by far. For-hire tips are mostly chance, so it takes many rides to tell. */
const RIDES_TO_SHOW_GAIN = { withCash: MIN_RIDES_TO_JUDGE, otherwise: 2000 };

function findPoorModel({ metrics, heldOut, meanTrainingTip, selected }: Subject): string[] {
  const { training } = metrics;
  if (training.r2 === null && training.rows >= MIN_RIDES_WITH_ONE_TIP)
    return [`The model has learnt nothing: all ${countOf(training.rows, 'training ride')} have the same tip.`];
  const { rows, tips, predictions } = heldOut;
  const payments = columnOf(selected.rides, 'payment_type');
  const cashRides = rows.filter((row) => payments[row] === CASH_PAYMENT).length;
  if (rows.length < RIDES_TO_SHOW_GAIN[cashRides > rows.length / 10 ? 'withCash' : 'otherwise']) return [];
  const means = new Float64Array(rows.length).fill(meanTrainingTip);
  const [own, baseline] = [scoreOf(tips, predictions), scoreOf(tips, means)];
  const errors = { own: errorsOf(heldOut), other: () => errorsOf({ tips, predictions: means }) };
  const isWorse = findClearlyWorse(errors, DEFAULT_LIMITS[aimOf(metrics)]);
  const gain = Math.max(baseline.rmse - own.rmse, baseline.mae - own.mae);
  if (!isWorse && gain >= MIN_GAIN * Math.min(baseline.mae, 1)) return [];
  const describe = ({ rmse, mae }: Score): string => `RMSE ${formatToCent(rmse)} and MAE ${formatToCent(mae)}`;
  return [
    `The model is ${isWorse ? 'worse' : 'no better'} than always predicting the mean tip: on ${countOf(rows.length, 'ride')} ` +
      `that it did not learn from, it has ${describe(own)}, and the mean has ${describe(baseline)}.`,
  ];
}
