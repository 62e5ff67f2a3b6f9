import type { Selected } from '../../select/engine';
import type { HeldOut } from '../../models/cross-validation';
import { paymentsOf } from '../../models/payments';
import type { Feature } from '../../pipeline/features';
import { isInHistory } from '../../pipeline/filters';
import type { Source } from '../../read/source';
import { mainMonthsOf, rowsOf } from '../../trips/month-counts';
import { columnOf } from '../../trips/ride-table';
import { addMonths, startOfMonth } from '../../basics/calendar';
import type { EarlierRun } from '../comparison';
import type { Metrics } from '../metrics';
import { firstIndexFrom } from '../months';
import { sumTips, type TipSums } from '../tip-change';
import { estimateFigures, type Estimates } from './figures';
import { findSteps, type Period, type Step } from './periods';

/** The parts of a run that are checked. */
export interface RunUnderCheck {
  sources: readonly Source[];
  selected: Selected;
  kept: Uint32Array;
  features: readonly Feature[];
  historyFromFiles: boolean;
  /** Whether the history is counted back from a day, as `--history-months` does. */
  isHistoryRolling: boolean;
  inputTimeZone: string | undefined;
  metrics: Metrics;
  /** The rides on which the model is judged. */
  heldOut: HeldOut;
  meanTrainingTip: number;
  settings: Record<string, unknown>;
  inUse: (EarlierRun['record'] & { newestMonth?: Period }) | undefined;
}

/** A run with what several checks need to know of it. */
export interface Subject extends RunUnderCheck {
  figures: Estimates;
  /** The months of the history that hold more than stray rows, ascending. */
  months: Month[];
  /** Those of them that are new. */
  steps: Step[];
  tipSums: TipSums;
}

export interface Month {
  month: number;
  /** Its first row in the table of selected rides, and the row after its last. */
  start: number;
  end: number;
  figures: Estimates;
}

/** In a small sample, the strays of a meter with a wrong clock can be a large share. */
const MAX_STRAY_ROWS = 100;
const MAX_STRAY_SHARE = 0.1;

export function subjectOf(run: RunUnderCheck): Subject {
  const { rides, months: counts, history } = run.selected;
  const pickups = columnOf(rides, 'pickup_datetime');
  const main = mainMonthsOf(counts).filter((month) => isInHistory(month, history));
  const busiest = main.reduce((most, month) => Math.max(most, rowsOf(counts[month])), 0);
  const months = main
    .filter((month) => rowsOf(counts[month]) > Math.min(MAX_STRAY_ROWS, busiest * MAX_STRAY_SHARE))
    .map((month) => {
      const [start, end] = [month, addMonths(month, 1)].map((each) => firstIndexFrom(pickups, startOfMonth(each)));
      return { month, start, end, figures: estimateFigures(rides, run.kept, start, end) };
    });
  const payments = paymentsOf(rides, run.kept);
  return {
    ...run,
    figures: estimateFigures(rides, run.kept, 0, rides.length),
    months,
    steps: findSteps(run, months, payments),
    tipSums: sumTips(payments),
  };
}
