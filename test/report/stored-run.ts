import { renderReport } from '../../src/report/report';
import { columnOf, createTable, rowsWhere } from '../../src/trips/ride-table';

export const score = (rmse: number, rows = 100) => ({ rows, rmse, mae: rmse / 2, r2: 0.5 });

const [MARCH_2018, MAY_2018] = [2, 4].map((month) => Date.UTC(2018, month, 27, 18) / 1000);

export const MARKUP = `</script><img src=x onerror="document.title='ran'">&amp;'.csv`;

export const NO_TEST_SET = {
  training: score(1.25, 500),
  test: null,
  baseline: null,
  testIntervals: null,
  testByPaymentType: [],
  testByMonth: [],
};

/** The metrics that the first release did not store. */
export const NEWER_METRICS = {
  ruleOfThumb: { ...score(1.2), share: 0.2, cardTipsWithin5Cents: 0.45 },
  bias: { meanTip: 2, meanPrediction: 1.5 },
  cardTipsWithin5Cents: 0.3,
  intervalCoverage: { all: 0.85, card: 0.79 },
  loss: 'squared',
};

export const SETTINGS = {
  historyStartMonth: 201703,
  historyEndMonth: 201811,
  firstEveningHour: 17,
  lastEveningHour: 23,
  nFirstDailyRidesToKeep: 3,
  testFraction: 0.2,
  seed: 42,
  featureCols: ['fare_amount', 'month'],
};

/** An accepted run as the first release stored it. A test states only what it changes. */
export function storedRun({ record = {}, metrics = {}, featureImportance = {} } = {}) {
  return {
    record: {
      formatVersion: 1,
      runId: '20240615T030000000Z',
      productVersion: '1.2.3',
      createdAt: '2024-06-15T03:00:00.000Z',
      status: 'accepted' as const,
      refusalReasons: [],
      model: 'linear',
      settings: SETTINGS,
      inputs: inputsOf('trips.csv'),
      counts: {
        read: 2000,
        unreadable: 1,
        outsideHistory: 199,
        outsideEvening: 1000,
        airport: 100,
        duplicateOrLater: 200,
        incomplete: 0,
        kept: 500,
      },
      comparison: null,
      warnings: [],
      notes: [],
      timings: { extract: 0.25 },
      trainingDistributions: {},
      files: [],
      ...record,
    },
    metrics: {
      training: score(1.25, 400),
      test: score(1.5),
      baseline: score(2),
      testIntervals: { rmse: { low: 1.4, high: 1.6 }, mae: { low: 0.7, high: 0.8 } },
      testByPaymentType: [{ paymentType: 1, ...score(1.5) }],
      testByMonth: [{ month: '2018-03', ...score(1.5) }],
      ...metrics,
    },
    featureImportance: {
      method: 'standardised-coefficients',
      features: [
        { name: 'fare_amount', importance: 0.75, coefficient: 0.125 },
        { name: 'month', importance: 0.25, coefficient: -0.5 },
      ],
      permutation: null,
      ...featureImportance,
    },
  };
}

export function monthInUse(month: number, { mae = 1, runId = 'older', hasFaults = false } = {}) {
  const scores = { ...score(2 * mae), meanTip: 2, meanPrediction: 1.5, intervalCoverage: null };
  const inUse = { runId, endMonth: 201712, rmse: 1, mae: 0.5 };
  return { month, ...scores, inUse, scoredBy: { runId: 'newer', status: 'accepted', hasFaults } };
}

export function inputsOf(...names: string[]) {
  const trips = names.map((name) => ({ name, bytes: 9000, rows: 2000, unreadable: 1 }));
  return { engine: 'stream', trips, zones: null, airportIds: [1, 132, 138] };
}

function modelOf({ settings: { featureCols } }, { features }) {
  const coefficients = featureCols.map((name) => features.find((feature) => feature.name === name)?.coefficient);
  return { kind: 'linear', features: featureCols, parameters: { intercept: 0, coefficients } };
}

/** The files of an output folder that holds these runs. */
export function filesOf(...runs: ReturnType<typeof storedRun>[]) {
  const json = (content: object) => JSON.stringify({ formatVersion: 1, ...content });
  return Object.fromEntries(
    runs.flatMap(({ record, metrics, featureImportance }) => [
      [`runs/${record.runId}/run.json`, json(record)],
      [`runs/${record.runId}/model.json`, json(modelOf(record, featureImportance))],
      [`runs/${record.runId}/metrics.json`, json(metrics)],
      [`runs/${record.runId}/feature-importance.json`, json(featureImportance)],
    ]),
  );
}

export function reportOf(changes = {}, { tips = [0, 2, 4], name = 'Astoria', themes = 0 } = {}) {
  // The test rides, and after them two training rides.
  const rides = createTable(tips.length + 2);
  columnOf(rides, 'tip_amount').set(tips);
  columnOf(rides, 'pickup_datetime').fill(MARCH_2018).fill(MAY_2018, -1);
  columnOf(rides, 'dropoff_datetime').fill(MARCH_2018 + 600);
  columnOf(rides, 'pickup_location_id').fill(7);
  columnOf(rides, 'payment_type').fill(1);
  columnOf(rides, 'trip_distance').fill(NaN);
  const rows = rowsWhere(rides.length, () => true);
  const theme = {
    description: `From ${name}: 1,200 rides`,
    conditions: [],
    rides: 1200,
    meanTip: 4.9,
    meanPrediction: 2.6,
  };
  const details = {
    rides,
    split: { training: rows.subarray(-2), test: rows.subarray(0, -2) },
    predictions: { training: Float64Array.of(1, 1), test: Float64Array.from(tips, (tip) => tip / 2 + 1) },
    zones: [{ zone_id: 7, zone_name: name }],
    themes: Array(themes).fill(theme),
  };
  return renderReport(storedRun(changes), details);
}

/** A report with the same text in every place where a user's text can appear. */
export function reportFullOf(text: string, copies = 1, { metrics = {}, tips = [0, 2, 4] } = {}) {
  const many = Array<string>(copies).fill(text);
  const record = {
    model: text,
    status: 'refused',
    refusalReasons: [text],
    warnings: many,
    notes: [text],
    findings: many.map((message) => ({ check: 'months', message: `${message}.` })),
    counts: { ...storedRun().record.counts, [text]: 0 },
    settings: { trips: many, column: many, zones: text, dataDir: text, outputDir: text, logFile: text, config: text },
    inputs: { ...inputsOf(...many), zones: text },
    comparison: { runId: text, scores: null, fair: false, note: text },
    monthsInUse: Array(36).fill(monthInUse(201803, { runId: text })),
  };
  const leaderboard = many.map((model) => ({ model, rmse: 1, mae: 1 }));
  return reportOf(
    { record, metrics: { ...NEWER_METRICS, leaderboard, ...metrics }, featureImportance: { method: text } },
    { tips, name: text, themes: 6 },
  );
}
