import { closeSync, openSync } from 'node:fs';
import { keyProblemOf } from '../../csv/trip-parser';
import { COLUMN, emptyTrip, formatTrip, isLocationId, KEY_COLUMNS } from '../../pipeline/columns';
import { FILTERS } from '../../pipeline/filters';
import { keepFirstDailyRides } from '../../pipeline/first-rides';
import { createTable, FILE, LINE, type RideTable, tripAt } from '../../table/ride-table';
import { Classifier } from '../classifier';
import { emptyReport, noteUnreadable, type Selection, type SelectionRequest } from '../engine';
import { CandidateList } from '../stream/candidates';
import { EarliestTimes, TOO_LATE } from '../stream/earliest-times';
import { KeySieve } from '../stream/key-sieve';
import * as LAYOUT from '../stream/wasm/layout';
import { type ColumnChunk, ColumnReader } from './column-reader';

export interface RowGroup {
  path: string;
  file: number;
  /** The rows of the file before it, and its own. */
  offset: number;
  rows: number;
  /** For each column of a trip, its chunk or the value that all rows have. */
  columns: (ColumnChunk | number)[];
}

const { BATCH_ROWS, CANDIDATE_LENGTH } = LAYOUT;
const KEY = KEY_COLUMNS.map((name) => COLUMN[name]);
const [PICKUP, DROPOFF, FROM, TO] = KEY;
/** What filters use besides the key. */
const FILTERED = FILTERS.flatMap(({ uses }) => uses.map((name) => COLUMN[name])).filter(
  (column) => !KEY.includes(column),
);
const READ_FIRST = [...KEY, ...FILTERED];
/** A row that is set aside is its key and then its number, its group and its rank. */
const [ROW, GROUP, RANK, ENTRY] = [0, 1, 2, 3].map((place) => KEY.length + place);

/** Selects from one row group after another: it filters on the key, and reads the rest only of each day's earliest rows. */
export class RowGroupSelector {
  /** Over all row groups so far, so that ever fewer rows of shuffled files are early enough. */
  private earliest: EarliestTimes | undefined;
  private readonly sieve = KeySieve.create();

  select(group: RowGroup, request: SelectionRequest): Selection {
    const file = openSync(group.path, 'r');
    const readerOf = (column: number): ReturnType<ReaderOf> => {
      const chunk = group.columns[column];
      if (typeof chunk !== 'number') return new ColumnReader(file, chunk);
      const fill = (_: unknown, into: Float64Array): unknown => into.fill(chunk);
      return { readRows: fill, readRange: fill };
    };
    try {
      const { early, unreadable, selection } = this.filterRows(group.rows, readerOf, request);
      const examples = tableOf(unreadable, group, readerOf);
      selection.files[0].unreadableRows.forEach((example, row) => {
        Object.assign(example, { line: examples.columns[LINE][row], text: formatTrip(tripAt(examples, row)).join() });
      });
      return {
        ...selection,
        rides: [keepFirstDailyRides([tableOf(early, group, readerOf)], request.rules.ridesPerDay)],
      };
    } finally {
      closeSync(file);
    }
  }

  private filterRows(
    length: number,
    readerOf: ReaderOf,
    request: SelectionRequest,
  ): { early: number[]; unreadable: number[]; selection: Omit<Selection, 'rides'> } {
    const { sieve } = this;
    if (!sieve) throw new Error('no WebAssembly');
    sieve.start(request);
    const [trip, report] = [emptyTrip(), { ...emptyReport(''), rows: length }];
    const classifier = new Classifier(trip, request);
    const earliest = (this.earliest ??= new EarliestTimes(request.rules.ridesPerDay, sieve.cutoffs));
    const candidates = new CandidateList(sieve.wasm);
    const readers = READ_FIRST.map(readerOf);
    const batches = [...sieve.keys, ...FILTERED.map(() => new Float64Array(BATCH_ROWS))];
    const [pickups, dropoffs, froms, tos] = batches;
    const [admitted, unreadable]: number[][] = [[], []];

    const passesAlone = (at: number, row: number): boolean => {
      READ_FIRST.forEach((column, index) => (trip[column] = batches[index][at]));
      if (!Number.isNaN(trip[PICKUP] + trip[DROPOFF]) && isLocationId(trip[FROM]) && isLocationId(trip[TO]))
        return classifier.passesByKey() ?? classifier.passes();
      noteUnreadable(report, 0, keyProblemOf(trip) ?? '', String);
      if (unreadable.length < report.unreadableRows.length * ENTRY)
        unreadable.push(pickups[at], dropoffs[at], froms[at], tos[at], row, 0, 0);
      return false;
    };
    const admitAll = (list: Int32Array, start: number): void => {
      for (let entry = 0; entry < list.length; entry += CANDIDATE_LENGTH) {
        const day = list[entry + LAYOUT.DAY];
        const zone = list[entry + LAYOUT.ZONE];
        const rank = list[entry + LAYOUT.RANK];
        const at = list[entry + LAYOUT.LINE];
        const group = earliest.groupOf(day, zone);
        if (earliest.admit(group, rank, day, zone) !== TOO_LATE)
          admitted.push(pickups[at], dropoffs[at], zone, tos[at], start + at, group, rank);
      }
    };
    for (let start = 0; start < length; start += BATCH_ROWS) {
      const rows = Math.min(BATCH_ROWS, length - start);
      readers.forEach((reader, index) => reader.readRange(start, batches[index].subarray(0, rows)));
      for (const at of sieve.sift(rows)) if (passesAlone(at, start + at)) candidates.add(trip, at);
      candidates.addSifted(0);
      admitAll(candidates.take(), start);
    }
    sieve.addCountsTo(classifier);
    const early: number[] = [];
    for (let at = 0; at < admitted.length; at += ENTRY)
      if (earliest.isEarly(admitted[at + GROUP], admitted[at + RANK])) early.push(...admitted.slice(at, at + ENTRY));
    return { early, unreadable, selection: { files: [report], ...classifier.totals() } };
  }
}

type ReaderOf = (column: number) => Pick<ColumnReader, 'readRows' | 'readRange'>;

/** The rows that were set aside, in file order and with all their values. */
function tableOf(entries: number[], { file, offset }: RowGroup, readerOf: ReaderOf): RideTable {
  const starts = Uint32Array.from({ length: entries.length / ENTRY }, (_, index) => index * ENTRY);
  starts.sort((a, b) => entries[a + ROW] - entries[b + ROW]);
  const rows = starts.map((start) => entries[start + ROW]);
  const table = createTable(rows.length);
  table.columns.forEach((values, column) => {
    const part = KEY.indexOf(column);
    if (part >= 0) starts.forEach((start, index) => (values[index] = entries[start + part]));
    else if (column === LINE) rows.forEach((row, index) => (values[index] = offset + row + 1));
    else if (column === FILE) values.fill(file);
    else readerOf(column).readRows(rows, values);
  });
  return table;
}
