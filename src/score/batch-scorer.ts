import { type BatchFunction, compileBatch } from '../expression/to-javascript';
import { type Expression, MISSING } from '../expression/tree';
import { evenRows } from '../models/statistics';
import type { TripColumn } from '../trips/columns';
import { everyRow, partitionRows, rowsWhere } from '../trips/ride-table';
import { addRows } from './aggregates';
import { LeftOutFinder } from './left-out';
import {
  type AnyTotals,
  columnsReadIn,
  emptyTotals,
  expressionsOf,
  listAggregates,
  mapValues,
  type NamedAggregate,
  type Pass,
  type Totals,
} from './pass';

/** The most rows in a batch. Its columns then stay in the processor's cache. */
export const BATCH_ROWS = 2048;

/** Histograms take an even sample of this many rows of each batch. Batches, unlike threads, are the same in every run. */
const SAMPLED_ROWS = { ofFullBatch: 64, ofShorterBatch: 512 };

/** A pass counts a sample of the rows, and weighs it up to their number. The sample is at least this share of them. */
export function sampledShareOf(rows: number): number {
  return rows < BATCH_ROWS ? Math.min(1, SAMPLED_ROWS.ofShorterBatch / rows) : SAMPLED_ROWS.ofFullBatch / BATCH_ROWS;
}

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
  private readonly aggregates: NamedAggregate[];
  private readonly expressions: Expression[];
  private readonly outputs: Float64Array[];
  /** The values of `where` and of each of its parts. */
  private readonly tests: Float64Array[];
  private readonly compute: BatchFunction;
  /** The aggregates that see only a sample. */
  private readonly sampled: NamedAggregate[];
  private readonly sampledOutputs: Float64Array[];
  private readonly computeSampled: BatchFunction | undefined;
  private readonly computeWhere: BatchFunction | undefined;
  private readonly leftOut: LeftOutFinder | undefined;

  constructor(readonly pass: Pass) {
    this.columns = columnsReadIn(pass);
    this.totals = emptyTotals(pass);
    const all = listAggregates(pass);
    this.aggregates = all.filter(({ isApart }) => !isApart);
    this.sampled = all.filter(({ isApart }) => isApart);
    // `MISSING` is there for a pass that computes nothing else.
    this.expressions = [...new Set([MISSING, ...expressionsOf(pass, this.aggregates)])];
    this.outputs = this.expressions.map(() => new Float64Array(BATCH_ROWS));
    this.compute = compileBatch(this.expressions, this.columns);
    const sampledInputs = this.sampled.flatMap(({ inputs }) => inputs);
    this.sampledOutputs = sampledInputs.map(() => new Float64Array(SAMPLED_ROWS.ofShorterBatch));
    this.computeSampled = sampledInputs.length > 0 ? compileBatch(sampledInputs, this.columns) : undefined;
    this.computeWhere = pass.where && compileBatch([pass.where, ...(pass.conditions ?? [])], this.columns);
    this.tests = [pass.where, ...(pass.conditions ?? [])].map(() => new Float64Array(BATCH_ROWS));
    this.leftOut = pass.leftOut && new LeftOutFinder(pass.leftOut, this.columns);
  }

  /** `misshapen` gives the fault of each row that holds no trip. Such a row gets no values and meets no condition. */
  score(trips: readonly Float64Array[], length: number, misshapen = new Map<number, string>()): ScoredBatch {
    const matching = this.countedRows(trips, length, misshapen);
    const rows = matching ?? ALL_ROWS.subarray(0, length);
    const outputs = this.outputs.map((values) => values.subarray(0, rows.length));
    this.compute(trips, outputs, matching);
    for (const [row, problem] of misshapen) {
      addRows(this.totals.misshapen, problem, 1);
      if (!matching) for (const values of outputs) values[row] = NaN;
    }
    const valuesOf: ValuesOf = (expression) => outputs[this.expressions.indexOf(expression)];
    this.add(this.aggregates, valuesOf, rows.length, 1);
    this.addSample(trips, rows, misshapen);
    this.addExamples(valuesOf, rows, misshapen);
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

  /** Nothing stands for all the rows. */
  private countedRows(
    trips: readonly Float64Array[],
    length: number,
    misshapen: Map<number, string>,
  ): Uint32Array | undefined {
    const matching = this.matchingRows(trips, length, misshapen);
    const isLeftOut = this.leftOut?.find(trips, length);
    if (!isLeftOut) return matching;
    const rows = matching ?? rowsWhere(length, (row) => misshapen.size === 0 || !misshapen.has(row));
    const [leftOut, counted] = partitionRows(rows, (row) => isLeftOut[row] === 1);
    this.totals.leftOut += leftOut.length;
    return counted;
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

  private add(aggregates: NamedAggregate[], valuesOf: ValuesOf, length: number, weight: number): void {
    const found: AnyTotals = this.totals;
    for (const { kind, name, inputs, add } of aggregates)
      found[kind][name] = add(found[kind][name], inputs.map(valuesOf), 0, length, weight);
  }

  private addSample(trips: readonly Float64Array[], rows: Uint32Array, misshapen: Map<number, string>): void {
    if (!this.computeSampled) return;
    const most = rows.length < BATCH_ROWS ? SAMPLED_ROWS.ofShorterBatch : SAMPLED_ROWS.ofFullBatch;
    const even = evenRows(rows.length, most).map((index) => rows[index]);
    const sample = misshapen.size > 0 ? even.filter((row) => !misshapen.has(row)) : even;
    const inputs = this.sampled.flatMap((each) => each.inputs);
    const outputs = this.sampledOutputs.map((values) => values.subarray(0, sample.length));
    this.computeSampled(trips, outputs, sample);
    this.add(this.sampled, (input) => outputs[inputs.indexOf(input)], sample.length, rows.length / even.length);
  }

  private addExamples(valuesOf: ValuesOf, rows: Uint32Array, misshapen: Map<number, string>): void {
    const [wanted, found] = [this.pass.examples, this.totals.examples];
    for (let index = 0; wanted && index < rows.length && found.length < wanted.rows; index++) {
      if (!misshapen.has(rows[index])) found.push(mapValues(wanted.values, (value) => valuesOf(value)[index]));
    }
  }
}

type ValuesOf = (expression: Expression) => Float64Array;

function countOfTrue(values: Float64Array): number {
  let count = 0;
  for (let row = 0; row < values.length; row++) count += Number(values[row] === 1);
  return count;
}
