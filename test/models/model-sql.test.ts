import { allRows } from '../../src/read/sql/database';
import { Connection } from '../../src/read/duckdb/connection';
import { MODEL_KINDS } from '../../src/models/kinds';
import { boundColumns } from '../../src/models/intervals';
import { RIDE_KINDS } from '../../src/models/ride-kinds';
import { inSteps, withSteps } from '../../src/expression/sql-steps';
import { join, raw, sql } from '../../src/expression/sql-template';
import { buttonTrips, runOn } from './support';

const trips = buttonTrips(1000);
const NAMES = ['payment_type', 'bill', 'rate_code', 'pickup_location_id'];
const rides = [1, 2, 0].flatMap((payment) =>
  [-3, 0, 0.5, 7.3, 12.8, 25, 1e6].flatMap((bill) => [1, 5, 99].map((rate) => [payment, bill, rate, 11 + (rate % 3)])),
);

test.each([
  ...MODEL_KINDS.map((model) => ({ model })),
  { rawFeatures: true },
  { model: 'tip-share', boostingLoss: 'squared' } as const,
])('with %j the SQL gives the same tips and intervals', async (settings) => {
  const { saved } = await runOn(trips, { ...settings, featureCols: NAMES });
  const { low, high, calibration, features } = saved.intervals!;
  const connection = await Connection.open({});
  const columns = new Map([...saved.features, ...features].map(({ name, expression }) => [expression, raw(name)]));
  // These rides have only the features, so they are in the scope and of the usual kind.
  columns.set(saved.covers, connection.dialect.double(1));
  for (const kind of RIDE_KINDS) columns.set(kind, connection.dialect.double(-1));
  const { steps, writer } = inSteps([low, high], connection.dialect, { known: (node) => columns.get(node) });
  const values = rides.map((ride, line) => sql`(${raw(line)}, ${join(ride.map(connection.dialect.double))})`);
  const statement = sql`SELECT ${join([saved.prediction, low, high].map((each) => writer.number(each)))}
    FROM (${withSteps(sql`SELECT * FROM (VALUES ${join(values)}) AS rides(line, ${join(NAMES.map(raw))})`, steps)}) ORDER BY line`;
  const rows = await allRows(connection, statement).finally(() => connection.close());
  const expected = rides.map((ride) => {
    const prediction = saved.predict(Float64Array.from([...ride, -1, -1, -1]));
    const bounds = boundColumns(
      calibration,
      [prediction, ride[0], ride[1]].map((value) => Float64Array.of(value)),
    );
    return [prediction, bounds.low[0], bounds.high[0]];
  });
  expect(rows).toEqual(expected.map((row) => row.map((value) => expect.closeTo(value, 9))));
});
