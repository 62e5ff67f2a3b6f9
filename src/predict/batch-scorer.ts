import { addRide, emptySums, type ScoreSums } from '../evaluation/score-sums';
import { type BatchFunction, compileBatch } from '../expression/to-javascript';
import { type Expression, MISSING } from '../expression/tree';
import { evenRows } from '../models/statistics';
import type { TripColumn } from '../pipeline/columns';
import { everyRow, rowsWhere } from '../table/ride-table';
import {
  addRows,
  binOf,
  columnsReadIn,
  emptyTotals,
  expressionsOf,
  mapValues,
  type Pass,
  type Scored,
  type Totals,
} from './pass';

/** The most rows in a batch. Its columns then stay in the processor's cache. */
export const BATCH_ROWS = 2048;

/** Histograms take an even sample of this many rows of each batch. Batches, unlike threads, are the same in every run. */
const BINNED_ROWS = { ofFullBatch: 64, ofShorterBatch: 512 };

const ALL_ROWS = everyRow(BATCH_ROWS);

/** What to write of a batch. Its arrays are used again for the next batch. */
export interface ScoredBatch {
  /** The batch's rows that meet the pass's `where`. */
  rows: Uint32Array;
  /** The added columns, with a value for each of those rows. */
  added: Float64Array[];
}

/** Computes a pass's expressions for one batch of trips after another, and keeps the totals. */
export class BatchScorer {
  readonly columns: TripColumn[];
  private totals: Totals;
  private readonly expressions: Expression[];
  private readonly outputs: Float64Array[];
  /** The values of `where` and of each of its parts. */
  private readonly tests: Float64Array[];
  private readonly compute: BatchFunction;
  private readonly computeBinned: BatchFunction | undefined;
  private readonly computeWhere: BatchFunction | undefined;

  constructor(readonly pass: Pass) {
    this.columns = columnsReadIn(pass);
    this.totals = emptyTotals(pass);
    // `MISSING` stands in for the parts that a pass leaves out.
    this.expressions = [MISSING, ...expressionsOf({ ...pass, histograms: undefined })];
    this.outputs = this.expressions.map(() => new Float64Array(BATCH_ROWS));
    this.compute = compileBatch(this.expressions, this.columns);
    const binned = Object.values(pass.histograms ?? {}).map(({ value }) => value);
    this.computeBinned = binned.length > 0 ? compileBatch(binned, this.columns) : undefined;
    this.computeWhere = pass.where && compileBatch([pass.where, ...(pass.conditions ?? [])], this.columns);
    this.tests = [pass.where, ...(pass.conditions ?? [])].map(() => new Float64Array(BATCH_ROWS));
  }

  /** `misshapen` gives the fault of each row that holds no trip. Such a row gets no values and meets no condition. */
  score(trips: readonly Float64Array[], length: number, misshapen = new Map<number, string>()): ScoredBatch {
    const matching = this.matchingRows(trips, length, misshapen);
    const rows = matching ?? ALL_ROWS.subarray(0, length);
    const outputs = this.outputs.map((values) => values.subarray(0, rows.length));
    this.compute(trips, outputs, matching);
    for (const [row, problem] of misshapen) {
      addRows(this.totals.misshapen, problem, 1);
      if (!matching) for (const values of outputs) values[row] = NaN;
    }
    const valuesOf = (expression = MISSING): Float64Array => outputs[this.expressions.indexOf(expression)];
    this.tally(valuesOf, rows, misshapen);
    this.bin(trips, rows, misshapen);
    this.totals.read += length;
    this.totals.matched += matching?.length ?? length - misshapen.size;
    return { rows, added: Object.values(this.pass.added ?? {}).map(valuesOf) };
  }

  /** Returns the totals of the batches since the last call. */
  endBlock(): Totals {
    const { totals } = this;
    this.totals = emptyTotals(this.pass);
    return totals;
  }

  private matchingRows(
    trips: readonly Float64Array[],
    length: number,
    misshapen: Map<number, string>,
  ): Uint32Array | undefined {
    if (!this.computeWhere) return undefined;
    const tests = this.tests.map((values) => values.subarray(0, length));
    this.computeWhere(trips, tests);
    for (const row of misshapen.keys()) for (const values of tests) values[row] = 0;
    const [isMet, ...parts] = tests;
    parts.forEach((values, index) => (this.totals.conditions[index] += countOfTrue(values)));
    return rowsWhere(length, (row) => isMet[row] === 1);
  }

  private bin(trips: readonly Float64Array[], rows: Uint32Array, misshapen: Map<number, string>): void {
    if (!this.computeBinned) return;
    const histograms = Object.entries(this.pass.histograms ?? {});
    const most = rows.length < BATCH_ROWS ? BINNED_ROWS.ofShorterBatch : BINNED_ROWS.ofFullBatch;
    const sample = evenRows(rows.length, most).map((index) => rows[index]);
    const outputs = histograms.map(() => new Float64Array(sample.length));
    this.computeBinned(trips, outputs, sample);
    histograms.forEach(([name, { edges }], place) =>
      outputs[place].forEach((value, index) => {
        if (!Number.isNaN(value) && !misshapen.has(sample[index]))
          addRows(this.totals.histograms[name], binOf(edges, value), rows.length / sample.length);
      }),
    );
  }

  private tally(valuesOf: ValuesOf, rows: Uint32Array, misshapen: Map<number, string>): void {
    const { sums = {}, counts = {}, scores = {}, by, examples } = this.pass;
    const { totals } = this;
    for (const name in sums) addToSum(totals.sums[name], valuesOf(sums[name]));
    for (const name in counts) addToCounts(totals.counts[name], valuesOf(counts[name]));
    for (const name in scores) addToScores(totals.scores[name], scores[name], valuesOf(by), valuesOf);
    for (let index = 0; examples && index < rows.length && totals.examples.length < examples.rows; index++) {
      if (!misshapen.has(rows[index])) totals.examples.push(mapValues(examples.values, (it) => valuesOf(it)[index]));
    }
  }
}

type ValuesOf = (expression?: Expression) => Float64Array;

function countOfTrue(values: Float64Array): number {
  let count = 0;
  for (let row = 0; row < values.length; row++) count += Number(values[row] === 1);
  return count;
}

function addToSum(total: Totals['sums'][string], values: Float64Array): void {
  let { rows, sum } = total;
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    rows++;
    sum += values[row];
  }
  Object.assign(total, { rows, sum });
}

function addToCounts(counts: Map<number, number>, values: Float64Array): void {
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) addRows(counts, values[row], 1);
}

function addToScores(groups: Map<number, ScoreSums>, scored: Scored, by: Float64Array, valuesOf: ValuesOf): void {
  const [tips, predictions, low, high] = [scored.tip, scored.prediction, scored.low, scored.high].map(valuesOf);
  let sums: ScoreSums | undefined;
  for (let row = 0, last = 0; row < tips.length; row++) {
    if (Number.isNaN(predictions[row] - tips[row])) continue;
    if (!sums || !Object.is(by[row], by[last])) groups.set(by[row], (sums = groups.get(by[row]) ?? emptySums()));
    last = row;
    addRide(sums, tips[row], predictions[row], low[row], high[row]);
  }
}
