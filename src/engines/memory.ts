import { dateOrderWarnings, decimalMarkWarnings, flagWarnings } from '../csv/conventions';
import { USUAL_DATE_ORDERS } from '../time/parse';
import { type TripRecord, TripRecordReader } from '../csv/trip-records';
import { InputError } from '../runtime/errors';
import { excerpt } from '../text/format';
import { emptyReport, type Selection, type SelectionRequest } from './engine';
import { RowSelector } from './row-selector';

/** The rules applied plainly, one object at a time. A trip's line is its place in the sequence, from 1. */
export async function selectFromMemory(
  records: Iterable<TripRecord> | AsyncIterable<TripRecord>,
  request: SelectionRequest,
  signal: AbortSignal,
): Promise<Selection> {
  const { reading } = request;
  const reader = new TripRecordReader(reading);
  const report = emptyReport('memory');
  const selector = new RowSelector(request, [report]);
  for await (const record of records) {
    signal.throwIfAborted();
    selector.add(reader.read(record), 0, report.rows + 1, () => reader.textOf(record));
  }
  const contradiction = reader.times.evidence.slashed.contradiction ?? reader.times.evidence.dotted.contradiction;
  if (contradiction && reading.dateOrder === 'auto') {
    throw new InputError(
      `${excerpt(contradiction)} has its day and month in the unusual order. Set dateOrder to say which it is.`,
    );
  }
  report.warnings = dateOrderWarnings(report.name, reading.dateOrder, USUAL_DATE_ORDERS, [reader.times.evidence]);
  report.warnings.push(...flagWarnings(report.name, [reader.values.unclearFlag]));
  if (reading.decimalMark === 'auto') {
    report.warnings.push(...decimalMarkWarnings(report.name, { mark: 'point', doubt: reader.doubtfulNumber }));
  }
  return selector.result();
}
