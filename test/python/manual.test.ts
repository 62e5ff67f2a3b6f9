import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { askDuckdb, flagsOf, parquetOf, predictionsOf, succeed, TABLES } from '../export/cases';
import { oddValuesFor } from '../export/odd-values';
import { folderWith, readText } from '../support/files';
import { pythonBin, runPython } from './environment';

const INSTALL_MS = 15 * 60_000;
const [, SNIPPET] = /### From Python[^]*?```python\n([^]*?)```/.exec(readText(__dirname, '../../docs/export.md'));

beforeAll(() => void pythonBin(), INSTALL_MS);

/** Runs the manual's snippet for each table, in a folder that has nothing but the model and the trips. */
async function follow(model: string, tables: string[]) {
  const folders = tables.map(() => folderWith());
  for (const [index, folder] of folders.entries()) {
    await succeed('export', ...(await flagsOf(model)), '--out', join(folder, 'model.onnx'));
    copyFileSync(parquetOf(tables[index]), join(folder, 'green.parquet'));
  }
  return runPython(join(__dirname, 'run_snippet.py'), [SNIPPET, ...folders]);
}

const tipsOf = ({ rows }) => rows.map(([, tip]) => (Number.isNaN(tip) ? null : tip));

test.each(['linear', 'tip-share'])("the manual's snippet gives predict's tips for %s", async (model) => {
  const floats = ['fare_amount', 'trip_distance', 'tolls_amount', 'mta_tax', 'improvement_surcharge', 'Airport_fee'];
  const changes = floats.map((name) => `${name}::FLOAT AS ${name}`);
  await askDuckdb(`COPY (SELECT * REPLACE (${changes}) FROM 'tlc.parquet') TO '${parquetOf('float32')}'`);
  const tables = [...Object.keys(TABLES), 'float32'];
  const expected = [];
  for (const table of tables) expected.push({ tips: tipsOf(await predictionsOf(model, table)), warnings: [] });
  expect(await follow(model, tables)).toEqual(expected);
});

test("odd texts get predict's tip, or NaN and a warning", async () => {
  const expected = tipsOf(await oddValuesFor('linear'));
  const [{ tips, warnings }] = await follow('linear', ['odd_values']);
  expect(warnings).toContainEqual(expect.stringContaining("airport_fee holds 'N/A'"));
  expect(tips).toEqual(expected);
});
