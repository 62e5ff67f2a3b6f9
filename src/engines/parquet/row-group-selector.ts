import { keyProblemOf } from '../../csv/trip-parser';
import { COLUMN, emptyTrip, formatTrip, isLocationId, KEY_COLUMNS } from '../../pipeline/columns';
import { FILTERS } from '../../pipeline/filters';
import { keepFirstDailyRides } from '../../pipeline/first-rides';
import { LINE, tripAt } from '../../table/ride-table';
import { Classifier } from '../classifier';
import { emptyReport, type FileReport, noteUnreadable, type Selection, type SelectionRequest } from '../engine';
import { CandidateList } from '../stream/candidates';
import { EarliestTimes, TOO_LATE } from '../stream/earliest-times';
import type { KeySieve } from '../stream/key-sieve';
import * as LAYOUT from '../stream/wasm/layout';
import { type RowGroup, RowGroupReader } from './row-group-reader';
import { SetAside } from './set-aside';

const { BATCH_ROWS, CANDIDATE_LENGTH, DAY, ZONE, RANK, LINE: PLACE } = LAYOUT;
const KEY = KEY_COLUMNS.map((name) => COLUMN[name]);
const [PICKUP, DROPOFF, FROM, TO] = KEY;
/** The key, and then whatever else the filters use. */
const FILTERED = [...new Set([...KEY, ...FILTERS.flatMap(({ uses }) => uses.map((name) => COLUMN[name]))])];
const MIN_ROWS_TO_TIDY = 1 << 16;

/** Selects from one row group after another: it filters on the key, and reads the rest only of each day's earliest rows. */
export class RowGroupSelector {
  private readonly trip = emptyTrip();
  /** A column for each of `FILTERED`. */
  private readonly batch: Float64Array[];
  private readonly candidates: CandidateList;
  private readonly early = new SetAside();
  private readonly unreadable = new SetAside();
  /** Over all row groups so far, so that ever fewer rows of shuffled files are early enough. */
  private earliest!: EarliestTimes;

  constructor(private readonly sieve: KeySieve) {
    this.batch = FILTERED.map((_, index) => sieve.keys[index] ?? new Float64Array(BATCH_ROWS));
    this.candidates = new CandidateList(sieve.wasm);
  }

  select(group: RowGroup, request: SelectionRequest): Selection {
    const reader = new RowGroupReader(group);
    try {
      return this.selectFrom(reader, request);
    } finally {
      reader.close();
    }
  }

  private selectFrom(reader: RowGroupReader, request: SelectionRequest): Selection {
    const { ridesPerDay } = request.rules;
    const [classifier, report] = [new Classifier(this.trip, request), { ...emptyReport(''), rows: reader.group.rows }];
    this.earliest ??= new EarliestTimes(ridesPerDay, this.sieve.cutoffs);
    this.sieve.start(request);
    this.filterRows(reader, classifier, report);
    const [rides, examples] = [this.early.take(reader), this.unreadable.take(reader)];
    report.unreadableRows.forEach((example, row) => {
      Object.assign(example, { line: examples.columns[LINE][row], text: formatTrip(tripAt(examples, row)).join() });
    });
    this.sieve.addCountsTo(classifier);
    return { files: [report], ...classifier.totals(), rides: [keepFirstDailyRides([rides], ridesPerDay)] };
  }

  private filterRows(reader: RowGroupReader, classifier: Classifier, report: FileReport): void {
    const { batch, candidates, early, earliest } = this;
    const columns = FILTERED.map((column) => reader.column(column));
    for (let start = 0, tidyAt = MIN_ROWS_TO_TIDY; start < reader.group.rows; start += BATCH_ROWS) {
      const rows = Math.min(BATCH_ROWS, reader.group.rows - start);
      for (let index = 0; index < columns.length; index++)
        columns[index].readRange(start, batch[index].subarray(0, rows));
      for (const at of this.sieve.sift(rows)) this.classify(at, start + at, classifier, report);
      candidates.addSifted(0);
      this.admit(candidates.take(), start);
      if (early.length < tidyAt) continue;
      early.dropLate(earliest);
      tidyAt = Math.max(tidyAt, 2 * early.length);
    }
    early.dropLate(earliest);
  }

  /** For a row of the batch that the sieve leaves. */
  private classify(at: number, row: number, classifier: Classifier, report: FileReport): void {
    const { trip, batch, unreadable } = this;
    for (let index = 0; index < FILTERED.length; index++) trip[FILTERED[index]] = batch[index][at];
    if (Number.isNaN(trip[PICKUP] + trip[DROPOFF]) || !isLocationId(trip[FROM]) || !isLocationId(trip[TO])) {
      noteUnreadable(report, 0, keyProblemOf(trip) ?? '', String);
      if (unreadable.length < report.unreadableRows.length) unreadable.add(batch, at, row);
    } else if (classifier.passesByKey() ?? classifier.passes()) this.candidates.add(trip, at);
  }

  private admit(candidates: Int32Array, firstRow: number): void {
    const { earliest } = this;
    for (let entry = 0; entry < candidates.length; entry += CANDIDATE_LENGTH) {
      const day = candidates[entry + DAY];
      const zone = candidates[entry + ZONE];
      const rank = candidates[entry + RANK];
      const at = candidates[entry + PLACE];
      const group = earliest.groupOf(day, zone);
      if (earliest.admit(group, rank, day, zone) !== TOO_LATE)
        this.early.add(this.batch, at, firstRow + at, group, rank);
    }
  }
}
