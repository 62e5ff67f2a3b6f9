// A pass reads every row once and computes expressions on it. `predict`, `evaluate` and `search` each describe their
// work as a `Pass`. That is plain data, so the same one runs on worker threads and, as SQL, on Spark.
import { columnsReadBy } from '../expression/columns-used';
import type { Expression } from '../expression/tree';
import { KEY_COLUMNS, TRIP_COLUMNS, type TripColumn } from '../trips/columns';
import { addRows, type Aggregate, AGGREGATES } from './aggregates';
import type { LeftOut } from './left-out';

type ByName<T> = Record<string, T>;
type Kinds = typeof AGGREGATES;
type Kind = keyof Kinds;

/** For each kind of total, those that are wanted, under names of the caller's choice. */
type Wanted = { [K in keyof Kinds]?: ByName<Parameters<Kinds[K]>[0]> };
type Found = { [K in keyof Kinds]: ByName<ReturnType<ReturnType<Kinds[K]>['empty']>> };

export interface Pass extends Wanted {
  /** A file that lacks one of these is refused. */
  requiredColumns: TripColumn[];
  /** Only the rows for which this is true are written, or count toward the totals. */
  where?: Expression;
  /** Parts of `where`. Each is counted over all the rows, to show which one leaves none. */
  conditions?: Expression[];
  /** The columns that are written after each row's own. */
  added?: ByName<Expression>;
  /** Rides that count toward no total, although they meet `where`. Only for a pass that writes no rows. */
  leftOut?: LeftOut;
  /** Some values of the first few rows. */
  examples?: { rows: number; values: ByName<Expression> };
}

/** What a pass found, under the names that it gave. */
export interface Totals extends Found {
  read: number;
  /** The rows that hold a trip and meet `where`, apart from those that are `leftOut`. */
  matched: number;
  leftOut: number;
  /** The rows that meet each of the pass's `conditions`. */
  conditions: number[];
  /** The rows that hold no trip, by their fault, such as "fewer fields than the header". */
  misshapen: Map<string, number>;
  examples: ByName<number>[];
}

export function mapValues<From, To>(items: ByName<From> = {}, convert: (item: From, name: string) => To): ByName<To> {
  return Object.fromEntries(Object.entries(items).map(([name, item]) => [name, convert(item, name)]));
}

/** For code that treats every kind of total alike. */
export type AnyTotals = Record<Kind, ByName<unknown>>;

/** One total that a pass asks for. */
export type NamedAggregate = Aggregate<unknown> & { kind: Kind; name: string };

/** Each block's totals ask for these anew. */
const listed = new WeakMap<Pass, NamedAggregate[]>();

export function listAggregates(pass: Pass): NamedAggregate[] {
  const aggregates = listed.get(pass) ?? makeAggregates(pass);
  listed.set(pass, aggregates);
  return aggregates;
}

function makeAggregates(pass: Pass): NamedAggregate[] {
  return (Object.keys(AGGREGATES) as Kind[]).flatMap((kind) =>
    Object.entries(pass[kind] ?? {}).map(([name, wanted]) => ({
      ...AGGREGATES[kind](wanted as never),
      kind,
      name,
    })),
  );
}

export function emptyTotals(pass: Pass): Totals {
  const found = mapValues(AGGREGATES, () => ({})) as Found;
  for (const each of listAggregates(pass)) (found as AnyTotals)[each.kind][each.name] = each.empty();
  const conditions = (pass.conditions ?? []).map(() => 0);
  return { read: 0, matched: 0, leftOut: 0, conditions, misshapen: new Map(), examples: [], ...found };
}

/** Parts must be added in the order of their rows, so that rounding does not depend on the threads. */
export function addTotals(totals: Totals, part: Totals, pass: Pass): void {
  totals.read += part.read;
  totals.matched += part.matched;
  totals.leftOut += part.leftOut;
  part.conditions.forEach((rows, index) => (totals.conditions[index] += rows));
  part.misshapen.forEach((rows, problem) => addRows(totals.misshapen, problem, rows));
  totals.examples = [...totals.examples, ...part.examples].slice(0, pass.examples?.rows);
  const found: AnyTotals = totals;
  for (const { kind, name, merge } of listAggregates(pass))
    found[kind][name] = merge(found[kind][name], part[kind][name]);
}

/** All that a pass computes for a row that meets its `where`. */
export function expressionsOf(pass: Pass, aggregates = listAggregates(pass)): Expression[] {
  const shown = [pass.added, pass.examples?.values].flatMap((values = {}) => Object.values(values));
  return [...new Set([...shown, ...aggregates.flatMap(({ inputs }) => inputs)])];
}

/** A batch of trips has these columns, in this order. */
export function columnsReadIn(pass: Pass): TripColumn[] {
  const read = columnsReadBy([...expressionsOf(pass), ...(pass.where ? [pass.where] : [])]);
  return TRIP_COLUMNS.filter((name) => read.includes(name) || (pass.leftOut && KEY_COLUMNS.includes(name)));
}

/** Where the rows of a pass are written. */
export interface Destination {
  /** As `--out` takes it: a file or `-` for stdout; on Spark, a folder or `table:NAME`. */
  out: string;
  /** Tags the version of a Delta table. */
  runId?: string;
  /** May throw, and then no output appears. */
  check?: (totals: Totals) => void;
}
