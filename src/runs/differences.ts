// What changed between two runs. These shapes are the output of `compare --json`: keys may be added, never changed.
import { isDeepStrictEqual } from 'node:util';
import { CATALOG, entryFor } from '../config/catalog';
import { listCounts } from '../pipeline/counts';
import { splitTipChange, type TipChange } from '../quality/tip-change';
import type { RunRecord, StoredRun } from './run-record';

/** A value in two runs; null in one that lacks it. */
export interface Difference<T = unknown> {
  name: string;
  before: T | null;
  after: T | null;
}

export interface FigureDifference extends Difference<number> {
  /** After minus before; null unless both runs have the figure. */
  change: number | null;
}

export interface TripFile {
  bytes: number | null;
  rows: number;
}

/** Settings and inputs are listed only where they differ; figures always. */
export interface Differences {
  settings: Difference[];
  /** The engine, the zone table and the airports. */
  inputs: Difference[];
  tripFiles: Difference<TripFile>[];
  counts: FigureDifference[];
  /** Named as in `test.rmse`. */
  metrics: FigureDifference[];
  featureImportance: FigureDifference[];
  /** Of the kept rides. Null if a run has no card rides with a bill, or is of a release that did not store their sums. */
  meanTip: TipChange | null;
}

type Entries<T> = (readonly [string, T | null | undefined])[];

const SETS = ['test', 'baseline', 'training'] as const;
const MEASURES = ['rows', 'rmse', 'mae', 'r2'] as const;

export function differencesBetween(before: StoredRun, after: StoredRun): Differences {
  const changed = <T>(entriesOf: (run: StoredRun) => Entries<T>): Difference<T>[] =>
    pairUp(entriesOf(before), entriesOf(after)).filter((pair) => !isDeepStrictEqual(pair.before, pair.after));
  const figures = (entriesOf: (run: StoredRun) => Entries<number>): FigureDifference[] =>
    pairUp(entriesOf(before), entriesOf(after)).map(withChange);
  const [earlier, later] = [before.record.tipSums, after.record.tipSums];
  return {
    settings: changed(({ record }) => Object.entries(record.settings)).filter(
      ({ name }) => !isDeepStrictEqual(settingOf(before.record, name), settingOf(after.record, name)),
    ),
    inputs: changed(({ record }) => Object.entries(record.inputs).filter(([name]) => name !== 'trips')),
    tripFiles: changed(({ record }) =>
      record.inputs.trips.map(({ name, bytes, rows }) => [name, { bytes, rows }] as const),
    ),
    counts: figures(({ record }) => listCounts(record.counts).map(({ name, rows }) => [name, rows])),
    metrics: figures(({ metrics }) =>
      SETS.flatMap((set) => MEASURES.map((measure) => [`${set}.${measure}`, metrics[set]?.[measure]] as const)),
    ),
    featureImportance: figures(({ featureImportance }) =>
      featureImportance.features.map(({ name, importance }) => [name, importance]),
    ),
    meanTip: earlier && later ? splitTipChange(earlier, later) : null,
  };
}

/** A run from before a setting existed behaved as its default does. */
export function settingOf({ settings }: RunRecord, key: string): unknown {
  return settings[key] ?? entryFor(key)?.schema.parse(undefined) ?? null;
}

/** The settings that shape a model and are not the same in all these runs. Where it was saved or logged does not count. */
export function differingSettings(records: readonly RunRecord[]): string[] {
  const shaping = CATALOG.filter(
    ({ key, stage, group }) => stage !== 'load' && !['outputDir', 'promote'].includes(key) && group !== 'Engine',
  );
  return shaping
    .map(({ key }) => key)
    .filter((key) => records.some((record) => !isDeepStrictEqual(settingOf(record, key), settingOf(records[0], key))));
}

/** In the order of the later run, and then what only the earlier one has. */
function pairUp<T>(before: Entries<T>, after: Entries<T>): Difference<T>[] {
  const [earlier, later] = [new Map(before), new Map(after)];
  return Array.from(new Set([...later.keys(), ...earlier.keys()]), (name) => ({
    name,
    before: earlier.get(name) ?? null,
    after: later.get(name) ?? null,
  }));
}

function withChange(pair: Difference<number>): FigureDifference {
  return { ...pair, change: pair.before === null || pair.after === null ? null : pair.after - pair.before };
}
