// The best guess at what a model was trained on, for a run from before `training-rides.bin`.
import { isDeepStrictEqual } from 'node:util';
import { type Score, scoreOf } from '../../evaluation/metrics';
import { isInHistory } from '../../pipeline/filters';
import { splitRides } from '../../pipeline/split';
import { columnOf, partitionRows, rowsWhere, takeValues } from '../../table/ride-table';
import { formatMonth, monthOf } from '../../time/calendar';
import type { RunRecord, StoredRun } from '../run-record';
import { type Candidate, otherSplit, type Seen } from './seen-rides';
import { missingShares } from './training-rides';

/** The tips of some rides, and the old model's predictions; NaN for a ride that lacks one of its features. */
export type Predict = (rows: Uint32Array) => Promise<{ tips: Float64Array; predictions: Float64Array }>;

const SELECTING_SETTINGS = [
  'firstEveningHour',
  'lastEveningHour',
  'nFirstDailyRidesToKeep',
  'dropImplausibleRides',
  'cardPaymentsOnly',
];
/** A new month's file adds a few stray rides to the month before. */
const STRAY_SHARE = 0.01;

/**
 * Splits the rides as that run did. Where its model then scores a month as it did at the time, no ride has changed sides;
 * where it does not, and the files are others, any ride of that month may have.
 */
export async function seenByOldRun(run: StoredRun, candidate: Candidate, predict: Predict): Promise<Seen | undefined> {
  const { rides, kept, split } = candidate;
  const { seed, testFraction, historyStartMonth, historyEndMonth } = run.record.settings;
  const history = { startMonth: Number(historyStartMonth), endMonth: Number(historyEndMonth) };
  const oldTest = splitRides(rides, kept, Number(testFraction), Number(seed)).test;
  const moved = hasSameInput(run.record, candidate) ? [] : await movedMonths(run, candidate, oldTest, predict);
  const [pickups, wasTest] = [columnOf(rides, 'pickup_datetime'), new Set(oldTest)];
  const months = new Set(moved.map(({ month }) => month));
  const isSeen = Uint8Array.from(split.test, (row) => {
    const month = monthOf(pickups[row]);
    return Number(isInHistory(month, history) && (!wasTest.has(row) || months.has(formatMonth(month))));
  });
  if (!isSeen.includes(1)) return undefined;
  const absent = [...new Set(moved.flatMap((month) => month.absent))];
  const change =
    absent.length > 0
      ? `these files lack ${absent.join(' and ')}`
      : 'these have changed since, as when its files lacked a column that these have';
  const cause =
    moved.length > 0 ? `the split goes by a ride's values, and ${change}` : otherSplit(run.record, candidate);
  return { isSeen, note: `the current model may have been trained on these test rides, because ${cause}` };
}

function hasSameInput({ inputs, settings }: RunRecord, candidate: Candidate): boolean {
  const sizes = (files: Candidate['files']): unknown[] => files.map(({ bytes, rows }) => `${bytes} ${rows}`).sort();
  return (
    candidate.files.every(({ bytes }) => bytes !== null) &&
    isDeepStrictEqual([sizes(inputs.trips), settings.column], [sizes(candidate.files), candidate.settings.column])
  );
}

async function movedMonths(
  { record, metrics }: StoredRun,
  { rides, settings }: Candidate,
  oldTest: Uint32Array,
  predict: Predict,
): Promise<{ month: string; absent: string[] }[]> {
  const isSelectedAlike = SELECTING_SETTINGS.every((key) => record.settings[key] === settings[key]);
  const pickups = columnOf(rides, 'pickup_datetime');
  const moved = [];
  for (const { month, ...then } of metrics.testByMonth ?? []) {
    const wanted = Number(month.replace('-', ''));
    const [rows] = partitionRows(oldTest, (row) => monthOf(pickups[row]) === wanted);
    const { tips, predictions } = await predict(rows);
    const usable = rowsWhere(rows.length, (index) => !Number.isNaN(predictions[index]));
    if (usable.length === 0) continue;
    const now = scoreOf(takeValues(tips, usable), takeValues(predictions, usable));
    if (isAlike(then, now)) continue;
    const shares = missingShares(rides, rows);
    const absent = rows.length < 5 ? [] : Object.keys(shares).filter((name) => shares[name] === 1);
    // With plainly more or fewer rides, the month has only been filled up or cut.
    const isAsLarge = now.rows >= 5 && Math.abs(now.rows - then.rows) <= 3 * Math.sqrt(now.rows + then.rows);
    if (absent.length > 0 || (isSelectedAlike && isAsLarge)) moved.push({ month, absent });
  }
  return moved;
}

function isAlike(then: Score, now: Score): boolean {
  return (['rows', 'mae'] as const).every((key) => Math.abs(now[key] - then[key]) <= then[key] * STRAY_SHARE);
}
