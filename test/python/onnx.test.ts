import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeModel, input } from '../../src/export/onnx/graph';
import { toOnnx } from '../../src/export/onnx/to-onnx';
import { compileRow } from '../../src/expression/to-javascript';
import { column, DATE_PARTS, operation } from '../../src/expression/tree';
import { TRIP_COLUMNS } from '../../src/trips/columns';
import { askDuckdb, flagsOf, folder, MODELS, predictionsOf, succeed } from '../export/cases';
import { fileWith } from '../support/files';
import { pythonBin, runPython } from './environment';

const INSTALL_MS = 15 * 60_000;
let columns: Record<string, unknown[]>;

const runOnnx = (...pairs: [string, object][]) =>
  runPython(join(__dirname, 'run_onnx.py'), [fileWith(JSON.stringify(pairs), 'pairs.json')]);

async function exportOnnx(model: string) {
  const path = join(folder, `${model.replace('/', '-')}.onnx`);
  await succeed('export', ...(await flagsOf(model)), '--out', path);
  return path;
}

beforeAll(async () => {
  pythonBin();
  // As a user would prepare them: gaps, infinities and fractions of a second are left for the graph.
  const rows = await askDuckdb(`SELECT * REPLACE (
    epoch(pickup_datetime) AS pickup_datetime, epoch(dropoff_datetime) AS dropoff_datetime,
    (lower(trim(store_and_fwd_flag)) NOT IN ('n', 'no', 'f', 'false', '0', '0.0'))::INT AS store_and_fwd_flag
  ) FROM 'own_names.parquet'`);
  columns = Object.fromEntries(TRIP_COLUMNS.map((name) => [name, rows.map((row) => row[name] ?? null)]));
}, INSTALL_MS);

test.each(MODELS)('the ONNX file of %s equals predict', async (model) => {
  const [{ outputs }] = runOnnx([await exportOnnx(model), columns]);
  const expected = await predictionsOf(model, 'own_names');
  expect(Object.keys(outputs)).toEqual(expected.names);
  const rows = expected.rows.map(([id]) => [id, ...expected.names.map((name) => outputs[name][id] ?? NaN)]);
  expect(rows).toEqual(expected.rows);
});

test('it describes its run and its inputs, and gives no tip for a time in the wrong unit', async () => {
  const seconds = 1_515_175_200;
  const times = [seconds, seconds * 1e3, seconds * 1e6, seconds * 1e9, seconds / 1e3, -seconds * 1e3];
  const trips = Object.fromEntries(TRIP_COLUMNS.map((name) => [name, times.map(() => columns[name][100])]));
  const path = await exportOnnx('tip-share');
  const results = runOnnx([path, { ...trips, pickup_datetime: times }], [path, { ...trips, dropoff_datetime: times }]);
  for (const { outputs } of results)
    expect(Object.values(outputs)).toEqual(Array(13).fill([expect.any(Number), null, null, null, null, null]));
  const [{ inputs, metadata }] = results;
  expect(inputs).not.toHaveProperty('tip_amount');
  expect(inputs.fare_amount).toEqual(['tensor(double)', ['N']]);
  expect(metadata).toMatchObject({
    run_id: JSON.parse(await succeed('runs', '--output-dir', 'tip-share', '--json')).runs[0].runId,
    'input.trip_distance': expect.stringContaining('miles'),
    'input.pickup_datetime': expect.stringContaining('seconds since 1970'),
  });
});

test('its calendar is right on every day from 1900 to 2199', () => {
  const parts = DATE_PARTS.map((part) => operation(part, column('time', true)));
  const values = toOnnx(parts, new Map([['time', input('time')]]));
  const path = join(folder, 'calendar.onnx');
  const outputs = DATE_PARTS.map((name, index) => ({ name, description: '', value: values[index] }));
  const inputs = [{ name: 'time', description: '' }];
  writeFileSync(path, encodeModel({ producerVersion: '', description: '', metadata: {}, inputs, outputs }));
  // A step of a little under a day also moves through the hours and minutes.
  const time = Array.from({ length: 109_700 }, (_, step) => Date.UTC(1900, 0) / 1000 + step * 86_323);
  const [result] = runOnnx([path, { time }]);
  for (const [index, part] of parts.entries()) {
    const expected = compileRow(part, ['time']);
    const found = result.outputs[DATE_PARTS[index]];
    expect(time.filter((each, row) => found[row] !== expected(Float64Array.of(each)))).toEqual([]);
  }
});
