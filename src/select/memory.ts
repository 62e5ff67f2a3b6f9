// Selects on this thread, from trips in memory and from the rows that a database leaves to JavaScript.
import { dateOrderWarnings, decimalMarkWarnings, flagWarnings } from '../read/csv/conventions';
import { type TripRecord, TripRecordReader } from '../read/trip-records';
import { InputError } from '../basics/errors';
import { FILE, takeValues } from '../trips/ride-table';
import { excerpt } from '../basics/format';
import { USUAL_DATE_ORDERS } from '../basics/parse-time';
import { Classifier } from './classifier';
import { emptyReport, type FileReport, type Selection, type SelectionRequest } from './engine';
import { RideCollector } from './ride-collector';
import { readRecords, TripBatch } from '../read/trip-batch';

/** Selects from the trips that `read` adds to a batch, and adds them to the reports of their files. */
export async function selectFromBatches(
  request: SelectionRequest,
  files: FileReport[],
  read: (batch: TripBatch) => Promise<void>,
): Promise<Selection> {
  const [classifier, collector] = [new Classifier(request), new RideCollector(request)];
  const batch = new TripBatch(({ columns, length }) => {
    for (let row = 0; row < length; row++) files[columns[FILE][row]].rows++;
    const rows = classifier.classify(batch, files);
    collector.addTables([{ length: rows.length, columns: columns.map((values) => takeValues(values, rows)) }]);
  });
  await read(batch);
  batch.flush();
  return { files, ...classifier.totals(), rides: collector.parts() };
}

export async function selectFromMemory(
  records: Iterable<TripRecord> | AsyncIterable<TripRecord>,
  request: SelectionRequest,
  signal: AbortSignal,
): Promise<Selection> {
  const { reading } = request;
  const reader = new TripRecordReader(reading);
  const report = emptyReport('memory');
  const selection = await selectFromBatches(request, [report], (batch) => readRecords(records, reader, batch, signal));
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
  return selection;
}
