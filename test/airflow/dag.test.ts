import { execFile } from 'node:child_process';
import { existsSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { pythonEnvironment } from '../../scripts/lib/python';
import { BIN } from '../support/command';
import { fileWith, folderWith, readJson, readText, ROOT } from '../support/files';
import { serve } from '../support/server';
import { csvOf, manyTrips } from '../support/trips';

const INSTALL_MS = 15 * 60_000;
const trips = fileWith(csvOf(manyTrips(12_000, { days: 365 })));
let env: NodeJS.ProcessEnv;

const run = (command: string, args: string[], variables = {}) =>
  promisify(execFile)(command, args, { cwd: env.AIRFLOW_HOME, env: { ...env, ...variables }, maxBuffer: 2 ** 26 });

async function runDag(settings: object) {
  const alerts: unknown[] = [];
  const webhook = await serve(async (request, response) => {
    alerts.push(await json(request));
    response.end();
  });
  const outputDir = folderWith();
  const folder = folderWith({ 'config.json': JSON.stringify({ trips, outputDir, ...settings }) });
  await run('python', [join(__dirname, 'run_dag.py'), '2018-12-05', join(folder, 'outcome.json')], {
    AIRFLOW_VAR_TIP_MODEL_CONFIG: join(folder, 'config.json'),
    AIRFLOW_VAR_TIP_MODEL_ALERT_URL: webhook.url,
  });
  return { ...readJson(folder, 'outcome.json'), alerts, current: join(outputDir, 'current') };
}

describe.each(['oldest', 'newest'])('under the %s Airflow 3', (release) => {
  beforeAll(async () => {
    const bin = pythonEnvironment(
      `airflow-${release}`,
      readText(__dirname, `requirements-${release}.txt`).match(/^\w.*/gm),
    );
    const commands = folderWith();
    symlinkSync(BIN, join(commands, 'tip-model'));
    env = {
      PATH: [bin, commands, process.env.PATH].join(delimiter),
      AIRFLOW_HOME: folderWith(),
      AIRFLOW__CORE__DAGS_FOLDER: join(ROOT, 'examples'),
      AIRFLOW__CORE__LOAD_EXAMPLES: 'false',
    };
    await run('airflow', ['db', 'migrate']);
    await run('airflow', ['dags', 'reserialize']);
  }, INSTALL_MS);

  // The refusal below runs all of the DAG's own code, so it is enough for the oldest release.
  const ifNewest = release === 'newest' ? test : test.skip;

  ifNewest("the DAG trains on the twelve months before the run's date", async () => {
    const outcome = await runDag({});
    expect(outcome).toMatchObject({ state: 'success', tries: 1, alerts: [] });
    expect(readJson(outcome.current, 'run.json').settings).toMatchObject({
      historyStartMonth: 201711,
      historyEndMonth: 201811,
    });
  });

  test.each(
    [
      [
        'a refused model is not tried again',
        { minTrainingRides: 1e6 },
        1,
        /not retrained.*fewer than --min-training-rides/,
      ],
      ['missing input is tried again', { trips: 'nowhere.csv' }, 4, /not retrained.*nowhere.csv/],
    ].slice(0, release === 'newest' ? undefined : 1),
  )('%s, and is reported once', async (_, settings, tries, alert) => {
    const outcome = await runDag(settings);
    expect(outcome).toMatchObject({
      state: 'failed',
      tries,
      alerts: [{ text: expect.stringMatching(alert) }],
    });
    expect(existsSync(outcome.current)).toBe(false);
  });
});
