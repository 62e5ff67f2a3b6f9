import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { loadModel } from '../../src';
import { buttonTrips } from '../models/support';
import { runCommand } from '../support/command';
import { fileWith, FIXTURES, folderWith } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, trip } from '../support/trips';

const trips = [trip(), trip({ payment_type: 2 }), trip({ fare_amount: '' })];
const explain = (outputDir: string, ...flags: string[]) =>
  runCommand(['predict', '--explain', '--output-dir', outputDir, '--trips', fileWith(csvOf(trips)), ...flags], {
    cwd: folderWith(),
  });

test.each([
  ['linear', 'contribution_base,contribution_bill,contribution_payment_type,contribution_floor'],
  [
    'tip-share',
    'contribution_base,contribution_bill,contribution_share,contribution_floor,share_effect_bill,share_effect_payment_type',
  ],
] as const)(
  "--explain adds the library's explanation of a %s model, and none without a prediction",
  async (model, added) => {
    const outputDir = folderWith();
    await jobWith({ outputDir, model, featureCols: 'bill,payment_type' }, { trips: buttonTrips(1000) }).run();
    const [header, ...rows]: string[][] = parse((await explain(outputDir)).stdout);
    const start = header.indexOf('prediction') + 1;
    expect(header.slice(start).join()).toBe(added);
    const expected = trips.map(loadModel(join(outputDir, 'current')).explain).map((reasons) => {
      if (!reasons) return added.split(',').map(() => '');
      const values = [reasons.contributions, reasons.shareEffects ?? {}].flatMap(Object.values);
      return values.map((value) => expect.closeTo(value, 11));
    });
    expect(rows.map((row) => row.slice(start).map((cell) => cell && Number(cell)))).toEqual(expected);
  },
);

test('trees that were stored without their counts ask to be trained again, and Spark explains no trees', async () => {
  const stored = [join(FIXTURES, 'format-2'), '--run', 'latest'] as const;
  expect(await explain(...stored)).toMatchObject({
    code: 3,
    stdout: '',
    stderr: expect.stringMatching(/Train it again/),
  });
  expect(await explain(...stored, '--engine', 'spark', '--out', 'table:explained')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/On Spark, --explain works only for a linear model/),
  });
});
