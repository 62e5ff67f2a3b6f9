// The job's two calls about --rides-table. The client loads only when there is such a table.
import { countOf } from '../basics/format';
import type { StageContext } from '../config/context';
import type { RideTable } from '../trips/ride-table';
import { checkSparkSettings, endpointOf } from './endpoint';
import { cannotWrite, SparkUnavailable } from './failures';

/** Refuses, before any trip is read, what would fail on the way or only after training. */
export async function checkSpark({ settings, signal, onStep }: StageContext): Promise<void> {
  checkSparkSettings(settings);
  const table = settings.ridesTable;
  if (table === undefined) return;
  onStep('Checking the table');
  const { checkRidesTable } = await import('./rides-table');
  await checkRidesTable(endpointOf(settings), table, signal).catch((error: unknown) => {
    const isInputMissing = settings.engine === 'spark' && error instanceof SparkUnavailable;
    throw isInputMissing ? error : cannotWrite(`--rides-table ${table}`, error);
  });
}

/** Writes the kept rides to `ridesTable`, if there is one, before the run appears. */
export async function exportRides(
  { selected, kept }: { selected: { rides: RideTable }; kept: Uint32Array },
  runId: string,
  { settings, logger, signal, onStep }: StageContext,
): Promise<void> {
  const table = settings.ridesTable;
  if (table === undefined) return;
  onStep('Writing the table');
  const { writeRidesTable } = await import('./rides-table');
  const version = { table, runId, rides: selected.rides, rows: kept };
  await writeRidesTable(endpointOf(settings), version, signal).catch((error: unknown) => {
    throw cannotWrite(`--rides-table ${table}`, error);
  });
  logger.info(`Wrote ${countOf(kept.length, 'ride')} to the table ${table}`, { table, runId });
}
