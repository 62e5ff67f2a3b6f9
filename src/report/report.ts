import { valuesOf } from '../pipeline/feature-values';
import { TripScope } from '../pipeline/scope';
import type { Fit, Scored } from '../quality/fit';
import type { ScoredRides } from '../quality/themes/sample';
import type { Theme } from '../quality/themes/themes';
import { LABEL } from '../trips/columns';
import type { Zone } from '../trips/zones';
import type { StoredRun } from '../runs/run-record';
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
import { tipsSection } from './sections/tips';
import { findingsSection, scopeStatement, verdictSection } from './sections/verdict';

/** What a report shows beyond the run's record and metrics. */
export interface RunDetails extends ScoredRides {
  zones: readonly Zone[] | undefined;
  themes: readonly Theme[];
  /** Explains the largest errors. */
  model?: Fit;
  /** The test rides with their intervals and chances. */
  scoredTest?: Scored;
}

/** The text of `report.html`. Every list in it is capped, so it stays under 1 MB. */
export function renderReport(run: StoredRun, details: RunDetails): string {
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
    trendSection(record),
    themesSection(themes),
    rowsSection(record),
    tipsSection(details, { borough, labels }, Number(record.settings.firstEveningHour)),
    importanceSection(featureImportance),
    predictionsSection(takeValues(columnOf(rides, LABEL), split.test), predictions.test),
    scoredTest && noTipSection(scoredTest, metrics),
    scoredTest && coverageSection(scoredTest, { values: valuesOf(borough, rides, split.test), labels }, metrics),
    errorsSection(metrics),
    largestErrorsSection(details, zones, details.model),
    warningsSection(record),
    settingsSection(record),
  ]);
}
