// Every kind of total, from batches and from the query for Spark. DuckDB runs that query, as it differs only in two functions.
import { toStatement, raw } from '../../src/expression/sql-template';
import { rule } from '../../src/trips/rule';
import { BatchScorer } from '../../src/score/batch-scorer';
import { listGroups } from '../../src/score/group-table';
import { addTotals, emptyTotals, type Pass } from '../../src/score/pass';
import { totalsOnSpark } from '../../src/spark/spark-totals';
import { query } from './support';

const COLUMNS = ['vendor_id', 'fare_amount', 'tip_amount'];
const TRIPS = [
  [1, 10, 1],
  [2, 20, 5],
  [1, 30, 5],
  [NaN, 20, 2],
  [6, 40, NaN],
  [1, 5, 1],
  [1, 50, 9],
];
const CUT_ROW = 6;
const tenth = rule`fare_amount / 10`;
const scored = { tip: rule`tip_amount`, prediction: tenth, low: tenth, high: rule`${tenth} + 2` };
const pass: Pass = {
  requiredColumns: [],
  where: rule`fare_amount > 5`,
  conditions: [rule`fare_amount > 5`, rule`vendor_id = 1`],
  sums: { tips: rule`tip_amount`, none: rule`tip_amount / 0` },
  counts: { vendors: rule`vendor_id` },
  minima: { tips: { value: rule`tip_amount`, by: rule`vendor_id` } },
  histograms: { fares: { value: rule`fare_amount`, edges: [20, 35] }, tips: { value: rule`tip_amount`, edges: [2] } },
  scores: { tenth: { ...scored, by: rule`vendor_id` } },
  groups: { tenth: { rivals: [scored], by: [rule`vendor_id`, rule`fare_amount * 0 * (fare_amount - 20)`] } },
  examples: { rows: 2, values: { fare: rule`fare_amount` } },
};

function inBatches() {
  const [scorer, totals] = [new BatchScorer(pass), emptyTotals(pass)];
  for (const [start, end] of [
    [0, 2],
    [2, 7],
  ]) {
    const trips = TRIPS.slice(start, end);
    const columns = scorer.columns.map((name) => Float64Array.from(trips, (trip) => trip[COLUMNS.indexOf(name)]));
    scorer.score(
      columns,
      trips.length,
      new Map(end > CUT_ROW ? [[CUT_ROW - start, 'fewer fields than the header']] : []),
    );
    addTotals(totals, scorer.endBlock(), pass);
  }
  return totals;
}

function inSql() {
  const values = TRIPS.map((trip, row) => `(${trip.map((value) => value || 'NULL')}, ${Number(row === CUT_ROW)})`);
  const session = {
    async *query(statement) {
      const text = toStatement(statement, '$')
        .text.replace(
          /posexplode\(array\((.*)\)\) AS \(place, bin\)/s,
          'generate_subscripts([$1], 1) - 1 AS place, unnest([$1]) AS bin',
        )
        .replaceAll('count_if(', 'count(*) FILTER (WHERE ');
      const rows = (await query(text)).map((row) => Object.values(row));
      yield rows[0].map((_, column) => rows.map((row) => row[column]));
    },
  };
  return totalsOnSpark(session as never, raw(`FROM (VALUES ${values}) AS trips(${COLUMNS}, problem)`), pass);
}

test.each([inBatches, inSql])('%p, a pass finds these totals', async (find) => {
  const { counts, minima, histograms, scores, groups, misshapen, ...others } = await find();
  expect(others).toEqual({
    read: 7,
    matched: 5,
    leftOut: 0,
    conditions: [5, 3],
    sums: { tips: { rows: 4, sum: 13 }, none: { rows: 0, sum: 0 } },
    examples: [{ fare: 10 }, { fare: 20 }],
  });
  expect([misshapen, counts.vendors, histograms.fares, histograms.tips].map(Object.fromEntries)).toEqual([
    { 'fewer fields than the header': 1 },
    { 1: 2, 2: 1, 6: 1 },
    { 0: 1, 1: 2, 2: 1, 4: 1 },
    { 0: 1, 1: 1, 2: 2 },
  ]);
  // Vendor 6 has no tip, so it has no least one.
  expect(Object.fromEntries(minima.tips)).toEqual({ 1: 1, 2: 5 });
  const noDistribution = { withDistribution: 0, pinball: 0, brier: 0 };
  const one = { ...noDistribution, rows: 1, tipDeviations: 0, predictions: 2, withInterval: 1 };
  expect(Object.fromEntries(scores.tenth)).toEqual({
    1: {
      ...noDistribution,
      rows: 2,
      meanTip: 3,
      tipDeviations: 8,
      predictions: 4,
      squaredErrors: 4,
      absoluteErrors: 2,
      withInterval: 2,
      covered: 2,
    },
    2: { ...one, meanTip: 5, squaredErrors: 9, absoluteErrors: 3, covered: 0 },
    NaN: { ...one, meanTip: 2, squaredErrors: 0, absoluteErrors: 0, covered: 1 },
  });
  // The second part of the key is 0 or -0, which are one value.
  const grouped = listGroups(groups.tenth).map(({ key, sums }) => [key.join(), ...sums]);
  expect(grouped.sort()).toEqual([...scores.tenth].map(([vendor, sums]) => [`${vendor},0`, sums]).sort());
});

test('a sampled row counts for the rows that it stands for', () => {
  const scorer = new BatchScorer({ requiredColumns: [], histograms: pass.histograms });
  scorer.score([new Float64Array(2048).fill(20), new Float64Array(2048).fill(3)], 2048);
  expect(Object.fromEntries(scorer.endBlock().histograms.fares)).toEqual({ 1: 2048 });
});
