import type { Selected } from '../engines/select';
import { CASH_PAYMENT, LABEL } from '../pipeline/columns';
import type { Counts } from '../pipeline/counts';
import type { FinalRows } from '../pipeline/final-filters';
import { implausibilitiesIn } from '../pipeline/plausibility';
import { IS_UNMETERED } from '../pipeline/unmetered';
import { columnOf, type RideTable } from '../table/ride-table';
import { valuesOf } from '../table/feature-values';
import { countOf, formatCount, formatPercent } from '../text/format';
import { unreadableRowsOf } from './rejected';

export function implausibilityNotes(rides: RideTable, kept: Uint32Array): string[] {
  const isKept = new Uint8Array(rides.length);
  for (let index = 0; index < kept.length; index++) isKept[kept[index]] = 1;
  const found = implausibilitiesIn(rides)
    .map(({ description, rows }) => ({ description, rows: rows.filter((row) => isKept[row]) }))
    .filter(({ rows }) => rows.length > 0);
  if (found.length === 0) return [];
  const total = new Set(found.flatMap(({ rows }) => rows)).size;
  const kinds = found.map(({ description, rows }) => `${formatCount(rows.length)} with ${description}`);
  return [`Kept ${countOf(total, 'implausible ride')}: ${kinds.join(', ')}. --drop-implausible-rides removes them.`];
}

/** The most of a file's rows that are unreadable, and of the selected rides that are incomplete, in a sound run. */
const ROUTINE_SHARE = { unreadable: 0.01, incomplete: 0.05 };

/** Real months have a few rejected rows, which need nobody's attention. */
export function areRejectsRoutine({ files, rides }: Selected, { incomplete }: Counts): boolean {
  return (
    files.every((file) => unreadableRowsOf(file) <= file.rows * ROUTINE_SHARE.unreadable) &&
    incomplete <= rides.length * ROUTINE_SHARE.incomplete
  );
}

const EXCEL_ROW_LIMIT = 1_048_576;

/** Signs that the data as a whole is not what the user takes it for. */
export function suspicionWarnings({ files, rides }: Selected, { kept, incomplete }: FinalRows): string[] {
  const tips = columnOf(rides, LABEL);
  const warnings = files
    .filter(({ rows }) => rows === EXCEL_ROW_LIMIT - 1)
    .map(({ name }) => `${name} has exactly as many rows as an Excel sheet can hold, so it was probably cut there.`);
  if (incomplete.length > kept.length) {
    warnings.push(
      `Most selected rides are incomplete, so the ${formatCount(kept.length)} kept may not be typical. ` +
        'Correct the column that they miss, or leave it out of --feature-cols.',
    );
  }
  if (kept.length > 1 && kept.every((row) => tips[row] === tips[kept[0]])) {
    warnings.push(
      `Every kept ride has the tip ${tips[kept[0]]}, so there is nothing to learn. --min-r2 refuses such a model.`,
    );
  }
  return warnings;
}

export function cashNotes(rides: RideTable, kept: Uint32Array): string[] {
  const payments = columnOf(rides, 'payment_type');
  let cash = 0;
  for (let index = 0; index < kept.length; index++) cash += Number(payments[kept[index]] === CASH_PAYMENT);
  if (cash === 0) return [];
  return [
    `Cash tips are not recorded, so the ${countOf(cash, 'cash ride')} (${formatPercent(cash / kept.length)} of those kept) ` +
      'count as untipped. --card-payments-only removes them.',
  ];
}

export function countUnmetered(rides: RideTable, kept: Uint32Array): number {
  return valuesOf(IS_UNMETERED, rides, kept).reduce((count, isUnmetered) => count + isUnmetered, 0);
}
