import { allRows } from '../../src/read/sql/database';
import { Connection } from '../../src/read/duckdb/connection';
import { MODEL_KINDS } from '../../src/models/kinds';
import { compileRow } from '../../src/expression/to-javascript';
import { inSteps, withSteps } from '../../src/expression/sql-steps';
import { join, raw, sql } from '../../src/expression/sql-template';
import { TRIP_COLUMNS } from '../../src/trips/columns';
import { buttonTrips, runOn } from './support';

const trips = buttonTrips(1000);
const FEATURES = ['payment_type', 'bill', 'rate_code', 'pickup_location_id'];
const rides = [1, 2, 0].flatMap((payment_type) =>
  [-3, 0, 0.5, 7.3, 12.8, 25, 1e6].flatMap((fare_amount) =>
    [1, 5, 99].map((rate_code) => {
      const ride = { payment_type, fare_amount, rate_code, pickup_location_id: 11 + (rate_code % 3) };
      return TRIP_COLUMNS.map((name): number => ride[name] ?? 0);
    }),
  ),
);

test.each([
  ...MODEL_KINDS.map((model) => ({ model })),
  { rawFeatures: true },
  { model: 'tip-share', boostingLoss: 'absolute' } as const,
])('with %j the SQL gives the same tips, intervals and distribution', async (settings) => {
  const { saved } = await runOn(trips, { ...settings, featureCols: FEATURES });
  const { prediction, intervals, distribution } = saved;
  const ofDistribution = distribution ? [distribution.chanceOfNoTip, ...distribution.deciles] : [];
  const outputs = [prediction, intervals!.low, intervals!.high, ...ofDistribution];
  const connection = await Connection.open({});
  const known = (node) => (node.type === 'column' ? raw(node.name) : undefined);
  const { steps, writer } = inSteps(outputs, connection.dialect, { known });
  const values = rides.map((ride, line) => sql`(${raw(line)}, ${join(ride.map(connection.dialect.double))})`);
  const statement = sql`SELECT ${join(outputs.map((each) => writer.number(each)))}
    FROM (${withSteps(sql`SELECT * FROM (VALUES ${join(values)}) AS rides(line, ${join(TRIP_COLUMNS.map(raw))})`, steps)}) ORDER BY line`;
  const rows = await allRows(connection, statement).finally(() => connection.close());
  const functions = outputs.map((each) => compileRow(each, TRIP_COLUMNS));
  expect(rows).toEqual(rides.map((ride) => functions.map((of) => expect.closeTo(of(Float64Array.from(ride)), 9))));
});
