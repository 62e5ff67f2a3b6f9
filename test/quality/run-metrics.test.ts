import { billOf, buttonTrips, EVERY_RIDE } from '../models/support';
import { failure, jobWith } from '../support/job';
import type { Row } from '../support/trips';

const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
const trips = buttonTrips(600).map((trip) => ({ ...trip, tip_amount: trip.tip_amount && billOf(trip) / 4 }));

test('the rule of thumb, the bias and the near hits are those of the test rides', async () => {
  const job = jobWith(EVERY_RIDE, { trips, trainer: () => ({ predict: () => 0.05 }) });
  const { metrics } = await job.validate();
  const rides = [...job.testRides] as unknown as Row[];
  const cards = rides.filter(({ payment_type }) => payment_type === 1);
  const untipped = cards.filter(({ tip_amount }) => tip_amount === 0);
  expect(metrics).toMatchObject({
    ruleOfThumb: {
      share: 0.25,
      mae: expect.closeTo((mean(untipped.map(billOf)) * untipped.length) / 4 / rides.length, 9),
      cardTipsWithin5Cents: expect.closeTo(1 - untipped.length / cards.length, 9),
    },
    bias: { meanTip: expect.closeTo(mean(rides.map(({ tip_amount }) => +tip_amount)), 9), meanPrediction: 0.05 },
    cardTipsWithin5Cents: untipped.length / cards.length,
    intervalCoverage: null,
    loss: null,
  });
});

test('one training ride without a prediction is refused, and not left out of the scores', async () => {
  const trainer = ({ columns: [distances] }) => ({
    predict: ([distance]) => (distance === distances[0] ? NaN : 2),
    importance: { method: 'own', scores: [1] },
  });
  const job = jobWith({ ...EVERY_RIDE, featureCols: 'trip_distance', testFraction: 0 }, { trips, trainer });
  await expect(job.validate()).rejects.toMatchObject(failure(2, /not a finite number/));
});

test.each([
  ['no test rides', trips, 0, { bias: null, intervalCoverage: null }],
  ['no card rides', trips.map((trip) => ({ ...trip, payment_type: 2 })), 0.2, { intervalCoverage: { card: null } }],
])('with %s, what needs them is null', async (_, rows, testFraction, nulls) => {
  const { metrics } = await jobWith({ ...EVERY_RIDE, testFraction }, { trips: rows }).validate();
  expect(metrics).toMatchObject({ ruleOfThumb: null, cardTipsWithin5Cents: null, loss: 'squared', ...nulls });
});
