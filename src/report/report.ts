import { valuesOf } from '../pipeline/feature-values';
import { TripScope } from '../pipeline/scope';
import type { Fit, Scored } from '../quality/fit';
import type { ScoredRides } from '../quality/themes/sample';
import type { Theme } from '../quality/themes/themes';
import { LABEL } from '../trips/columns';
import type { Zone } from '../trips/zones';
import { type ListedRun, listRun } from '../runs/read-run';
import type { StoredRun } from '../runs/run-record';
import type { OutputFolder } from '../platform/output-folder';
import { columnOf, takeValues } from '../trips/ride-table';
import { formatInstant } from './format';
import { html, page } from './html';
import { coverageSection, noTipSection } from './sections/chances';
import { rowsSection, settingsSection, warningsSection } from './sections/details';
import { trendSection, unseenMonthsSection } from './sections/earlier-runs';
import { errorsSection, themesSection } from './sections/errors';
import { importanceSection } from './sections/importance';
import { largestErrorsSection } from './sections/largest-errors';
import { predictionsSection } from './sections/predictions';
import { findingsSection, scopeStatement, verdictSection } from './sections/verdict';

/** Each is read from the disk, so this bounds the report's time as well as its size. */
const MAX_EARLIER_RUNS = 11;

/** What a report shows beyond the run's record and metrics. */
export interface RunDetails extends ScoredRides {
  zones: readonly Zone[] | undefined;
  themes: readonly Theme[];
  /** Explains the largest errors. */
  model?: Fit;
  /** The test rides with their intervals and chances. */
  scoredTest?: Scored;
}

/** The earlier runs that a report shows. */
export function recentRuns(folder: OutputFolder): ListedRun[] {
  return folder
    .runIds()
    .slice(-MAX_EARLIER_RUNS)
    .map((runId) => listRun(folder, runId));
}

/** The text of `report.html`. Every list in it is capped, so it stays under 1 MB. */
export function renderReport(run: StoredRun, details: RunDetails, earlierRuns: readonly ListedRun[]): string {
  const { record, metrics, featureImportance } = run;
  const { rides, split, predictions, zones, themes, scoredTest } = details;
  const { expression: borough, labels = [] } = new TripScope({ zones }).value('pickup_borough');
  return page(`tip-model run ${record.runId}`, [
    html`<header>
      <span><strong>tip-model</strong> run ${record.runId}</span>
      <span>${formatInstant(record.createdAt)} UTC</span>
    </header>`,
    findingsSection(record.findings),
    verdictSection(run, scopeStatement(run, columnOf(rides, 'pickup_datetime'), split.training)),
    unseenMonthsSection(record),
    themesSection(themes),
    rowsSection(record),
    importanceSection(featureImportance),
    predictionsSection(takeValues(columnOf(rides, LABEL), split.test), predictions.test),
    scoredTest && noTipSection(scoredTest, metrics),
    scoredTest && coverageSection(scoredTest, { values: valuesOf(borough, rides, split.test), labels }, metrics),
    errorsSection(metrics),
    largestErrorsSection(details, zones, details.model),
    trendSection(run, earlierRuns),
    warningsSection(record),
    settingsSection(record),
  ]);
}
