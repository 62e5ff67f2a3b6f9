import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { CASES, flagsOf, parquetOf, predictionsOf } from '../export/cases';
import { pythonBin, runPython } from '../python/environment';
import { runCommand, until } from '../support/command';
import { FIXTURES, folderWith, readJson } from '../support/files';
import { serve } from '../support/server';

const STARTUP_MS = 15 * 60_000;
let url: string;
let bin: string;
let env: NodeJS.ProcessEnv;
let server: ReturnType<typeof spawn>;

const get = (path: string) => fetch(`${url}/${path}`);
const post = (path: string, body: object, headers = {}) =>
  fetch(`${url}/${path}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  });
const call = async (name: string, body: object, headers = {}) =>
  (await post(`api/2.0/mlflow/${name}`, body, headers)).json();
const createExperiment = async (name: string, headers = {}) =>
  (await call('experiments/create', { name }, headers)).experiment_id;
const runsOf = async (id: string, headers = {}) =>
  (await call('runs/search', { experiment_ids: [id] }, headers)).runs ?? [];
const byKey = (entries) => Object.fromEntries(entries.map(({ key, value }) => [key, value]));

beforeAll(async () => {
  bin = pythonBin();
  const placeholder = await serve(() => {});
  await once(placeholder.server.close(), 'close');
  url = placeholder.url;
  const flags = `server --host 127.0.0.1 --port ${new URL(url).port} --workers 1 --backend-store-uri sqlite:///mlflow.db --enable-workspaces`;
  env = {
    ...process.env,
    PATH: `${bin}:${process.env.PATH}`,
    MLFLOW_DISABLE_TELEMETRY: 'true',
    MLFLOW_SERVER_ENABLE_JOB_EXECUTION: 'false',
  };
  // In a group of its own, so that its workers end with it.
  server = spawn(join(bin, 'mlflow'), flags.split(' '), {
    cwd: folderWith(),
    env,
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let log = '';
  server.stderr!.on('data', (chunk) => (log += chunk));
  await until(() => {
    if (server.exitCode !== null) throw new Error(`mlflow ended:\n${log}`);
    return get('health').then(
      (response) => response.ok,
      () => false,
    );
  });
}, STARTUP_MS);

afterAll(() => server?.pid && server.exitCode === null && process.kill(-server.pid, 'SIGKILL'));

async function train(...flags: string[]) {
  const cwd = folderWith();
  const common = ['--data-dir', FIXTURES, '--mlflow-experiment', 'tips & more/é', '--json', '--log-format', 'json'];
  const { stdout, stderr } = await runCommand([...common, ...flags], { cwd, env: { MLFLOW_TRACKING_URI: url } });
  expect(stderr).toContain('Logged to the MLflow experiment');
  const { run } = await (
    await get(`api/2.0/mlflow/runs/get?run_id=${/"mlflowRunId":"(\w+)"/.exec(stderr)![1]}`)
  ).json();
  return { local: JSON.parse(stdout), run };
}

test('a run arrives with its settings, metrics and files', async () => {
  const { local, run } = await train('--save-predictions');
  expect(run.info).toMatchObject({ status: 'FINISHED', run_name: local.runId });
  expect(byKey(run.data.params)).toMatchObject({ testFraction: '0.2', model: 'linear' });
  expect(byKey(run.data.metrics)).toMatchObject({ test_rmse: local.metrics.test.rmse, rows_kept: local.counts.kept });
  for (const name of readJson(local.runDir, 'run.json').files) {
    const artifact = await get(`get-artifact?run_id=${run.info.run_id}&path=${name}`);
    expect([name, readFileSync(join(local.runDir, name)).compare(Buffer.from(await artifact.arrayBuffer()))]).toEqual([
      name,
      0,
    ]);
  }
});

test('a refused run with no test set and an overlong setting joins the same experiment', async () => {
  const first = await train();
  const { run } = await train('--test-fraction', '0', '--max-rmse', '1', '--column', `extra=${'é'.repeat(7000)}`);
  expect(run.info).toMatchObject({ status: 'FINISHED', experiment_id: first.run.info.experiment_id });
  expect(byKey(run.data.tags)['tip_model.status']).toBe('refused');
  expect(byKey(run.data.params).column).toMatch(/^extra=é+\.\.\.$/);
});

async function warningsOf(env: Record<string, string>, ...flags: string[]) {
  const options = { cwd: folderWith(), env: { MLFLOW_TRACKING_URI: url, ...env } };
  const { code, stderr } = await runCommand(['--data-dir', FIXTURES, ...flags], options);
  expect(code).toBe(0);
  return (stderr.match(/not fully logged.*/g) ?? []).join();
}

/** Stands in front of the server. `meddle` may answer by itself, and pass the request on when it likes. */
async function gateway(meddle) {
  const { url } = await serve(async (incoming, response) => {
    const body = await buffer(incoming);
    await meddle(incoming, response, (headers) => forward(incoming, body, headers, response));
  });
  return url;
}

async function forward({ url: path, method, headers }, body: Buffer, changedHeaders, response) {
  const outgoing = request(url + path, { method, headers: { ...headers, ...changedHeaders } }).end(body);
  const [answer] = await once(outgoing, 'response');
  const answerBody = await buffer(answer);
  return { relay: () => response.writeHead(answer.statusCode, answer.headers).end(answerBody) };
}

test('MLFLOW_EXPERIMENT_ID chooses the experiment, unless a name is given', async () => {
  const id = await createExperiment('by id');
  expect(await warningsOf({ MLFLOW_EXPERIMENT_ID: id })).toBe('');
  expect(await warningsOf({ MLFLOW_EXPERIMENT_ID: id }, '--mlflow-experiment', id)).toBe('');
  expect(await runsOf(id)).toHaveLength(1);
  expect(await warningsOf({ MLFLOW_EXPERIMENT_ID: '987654' })).toMatch(/No Experiment with id=987654/);
});

test('a deleted experiment is refused with the command that restores it', async () => {
  const id = await createExperiment('gone');
  await call('experiments/delete', { experiment_id: id });
  const [, command] = /is deleted; restore it with "mlflow (.*?)"/.exec(
    await warningsOf({}, '--mlflow-experiment', 'gone'),
  )!;
  execFileSync(join(bin, 'mlflow'), command.split(' '), { env: { ...env, MLFLOW_TRACKING_URI: url }, stdio: 'pipe' });
  expect(await warningsOf({}, '--mlflow-experiment', 'gone')).toBe('');
});

test('a run whose files the server does not store is finished, and says where they are', async () => {
  await post('api/3.0/mlflow/workspaces', { name: 'own-store', default_artifact_root: folderWith() });
  const headers = { 'x-mlflow-workspace': 'own-store' };
  const id = await createExperiment('tip-model', headers);
  expect(await warningsOf({ MLFLOW_WORKSPACE: 'own-store' })).toMatch(/metrics are there.*--serve-artifacts/);
  const [{ info, data }] = await runsOf(id, headers);
  expect(info.status).toBe('FINISHED');
  expect(byKey(data.metrics).test_rmse).toBe(readJson(byKey(data.tags)['tip_model.run_dir'], 'metrics.json').test.rmse);
});

test.each(['at once', 'late', 'never'])('a 504 leaves one run, if the server creates the first %s', async (when) => {
  const id = await createExperiment(`504 ${when}`);
  const creations: (() => Promise<unknown>)[] = [];
  const front = await gateway(async (incoming, response, pass) => {
    if (incoming.url.endsWith('runs/create')) {
      const isFirst = creations.push(pass) === 1;
      if (when === (isFirst ? 'at once' : 'late')) await creations[0]();
      if (isFirst) return response.writeHead(504).end();
    }
    (await pass()).relay();
  });
  expect(await warningsOf({ MLFLOW_TRACKING_URI: front }, '--mlflow-experiment', `504 ${when}`)).toBe('');
  expect((await runsOf(id)).map(({ info }) => info.status)).toEqual(['FINISHED']);
});

test('a host name that the server does not know is refused with the cure', async () => {
  const front = await gateway(async (_, __, pass) => (await pass({ host: 'mlflow.test' })).relay());
  expect(await warningsOf({ MLFLOW_TRACKING_URI: front })).toMatch(/403.*Invalid Host header.*--allowed-hosts/);
});

describe('the registry', () => {
  const versionsOf = async (name: string, headers = {}) => {
    const answer = await fetch(`${url}/api/2.0/mlflow/model-versions/search`, { headers });
    return ((await answer.json()).model_versions ?? []).filter((version) => version.name === name);
  };
  const championOf = async (name: string) => {
    const query = new URLSearchParams({ name, alias: 'champion' });
    const { model_version } = await (await get(`api/2.0/mlflow/registered-models/alias?${query}`)).json();
    return model_version && byKey(model_version.tags)['tip_model.run_id'];
  };
  async function trainInto(cwd: string, name: string, ...flags: string[]) {
    const common = ['--data-dir', FIXTURES, '--json', '--mlflow-url', url, '--mlflow-model', name];
    return JSON.parse((await runCommand([...common, ...flags], { cwd })).stdout);
  }

  test.each([
    ['tip-share model', CASES.filter(([model]) => model.startsWith('tip-share'))],
    ['other model', CASES.filter(([model]) => !model.startsWith('tip-share'))],
  ])(
    'every %s, once promoted, loads in Python and equals predict on a raw frame',
    async (_, cases) => {
      const pairs: string[] = [];
      const expected: unknown[] = [];
      for (const [model, table] of cases) {
        const [, outputDir, , run] = await flagsOf(model);
        const [name, copy] = [model.replace('/', ' '), folderWith()];
        cpSync(join(outputDir, 'runs'), join(copy, 'runs'), { recursive: true });
        const flags = ['--output-dir', copy, '--mlflow-url', url, '--mlflow-model', name];
        const { code, stderr } = await runCommand(['promote', run, ...flags], { cwd: copy });
        expect([code, stderr]).toEqual([0, expect.stringContaining('@champion is now')]);
        // The stored fixtures have no report.
        expect(/report.html is no longer/.test(stderr)).toBe(model.includes('/'));
        pairs.push(`models:/${name}@champion`, parquetOf(table));
        const { names, rows } = await predictionsOf(model, table);
        const valuesAt = (place: number) => rows.map((row) => (Number.isNaN(row[place]) ? null : row[place]));
        const columns = Object.fromEntries(
          names.flatMap((name, place) => (name.startsWith('prediction_') ? [] : [[name, valuesAt(place + 1)]])),
        );
        const distribution = columns.chance_of_no_tip ? columns : expect.stringContaining('--model tip-share');
        expected.push({ tips: columns.prediction, distribution });
      }
      const found = runPython(join(__dirname, 'load_model.py'), pairs, { ...env, MLFLOW_TRACKING_URI: url });
      expect(found).toEqual(expected);
    },
    600_000,
  );

  test('the alias follows current/, through training, refusals and promote', async () => {
    const [cwd, name] = [folderWith(), "Ann's tips"];
    const state = async () => [await championOf(name), (await versionsOf(name)).length];
    const first = await trainInto(cwd, name);
    const second = await trainInto(cwd, name, '--seed', '1');
    expect(second.warnings.join()).not.toContain('MLflow');
    expect(await state()).toEqual([second.runId, 2]);
    const refused = await trainInto(cwd, name, '--max-rmse', '0.001');
    const unpromoted = await trainInto(cwd, name, '--no-promote');
    expect(await state()).toEqual([second.runId, 2]);
    // The runs remember the server and the name, so promote needs no flag.
    for (const [{ runId }, versions] of [
      [first, 2],
      [unpromoted, 3],
      [refused, 4],
      [refused, 4],
    ]) {
      expect(await runCommand(['promote', runId], { cwd })).toMatchObject({ code: 0 });
      expect(await state()).toEqual([runId, versions]);
    }
    const [{ run_id, source }] = await versionsOf(name);
    const { run } = await (await get(`api/2.0/mlflow/runs/get?run_id=${run_id}`)).json();
    expect(run.outputs.model_outputs).toEqual([expect.objectContaining({ model_id: source.replace('models:/', '') })]);
  });

  test.each(['at once', 'late'])('lost answers leave one version, if the server acts on them %s', async (when) => {
    const name = `lost ${when}`;
    const firsts = new Map<string, () => Promise<unknown>>();
    const front = await gateway(async (incoming, response, pass) => {
      if (/logged-models$|outputs$|(?:models|versions)\/create$/.test(incoming.url)) {
        const isFirst = !firsts.has(incoming.url);
        if (isFirst) firsts.set(incoming.url, pass);
        if (isFirst ? when === 'at once' : when === 'late' && !incoming.url.endsWith('outputs'))
          await firsts.get(incoming.url)!();
        if (isFirst) return response.writeHead(504).end();
      }
      (await pass()).relay();
    });
    const { runId, warnings } = await trainInto(folderWith(), name, '--mlflow-url', front, '--mlflow-experiment', name);
    expect(warnings.join()).not.toContain('MLflow');
    expect([firsts.size, await championOf(name), (await versionsOf(name)).length]).toEqual([4, runId, 1]);
  });

  test('when the alias cannot be set, promote says so and later finishes the work', async () => {
    const [cwd, name] = [folderWith(), 'outage'];
    let isDown = true;
    const front = await gateway(async (incoming, response, pass) =>
      isDown && incoming.url.endsWith('alias') ? response.writeHead(503).end() : (await pass()).relay(),
    );
    const { runId, warnings } = await trainInto(cwd, name, '--mlflow-url', front, '--http-retries', '0');
    expect(warnings.join()).toContain(`tip-model promote ${runId}`);
    const promote = () => runCommand(['promote', runId, '--http-retries', '0'], { cwd });
    expect(await promote()).toMatchObject({ code: 1, stderr: expect.stringMatching(/current\/ has switched.*503/) });
    isDown = false;
    expect(await promote()).toMatchObject({ code: 0 });
    expect([await championOf(name), (await versionsOf(name)).length]).toEqual([runId, 1]);
  });

  test('promote registers anew what was deleted in MLflow, and keeps what is whole', async () => {
    const [cwd, name] = [folderWith(), 'tidied'];
    const first = await trainInto(cwd, name, '--mlflow-experiment', name);
    const remove = async (path: string, body = {}) => {
      const request = { method: 'DELETE', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
      expect((await fetch(`${url}/api/2.0/mlflow/${path}`, request)).ok).toBe(true);
    };
    const read = async (path: string) => (await get(`api/2.0/mlflow/${path}`)).json();
    const promote = async () => {
      await remove('registered-models/alias', { name, alias: 'champion' });
      expect(await runCommand(['promote', first.runId], { cwd })).toMatchObject({ code: 0 });
      expect(await championOf(name)).toBe(first.runId);
      const { version, run_id, source } = (await read(`registered-models/alias?name=${name}&alias=champion`))
        .model_version;
      const path = `logged-models/${source.replace('models:/', '')}`;
      expect((await read(path)).model?.info).toMatchObject({ source_run_id: run_id, status: 'LOGGED_MODEL_READY' });
      return { version, run_id, path };
    };
    const original = await promote();
    await call('runs/delete', { run_id: original.run_id });
    expect(await promote()).toEqual(original);

    await remove('model-versions/delete', { name, version: original.version });
    const second = await promote();
    expect(second.run_id).not.toBe(original.run_id);

    await remove(second.path);
    const third = await promote();
    expect(third.run_id).toBe(second.run_id);
    expect(await promote()).toEqual(third);

    // This is how a run is left when its metrics do not arrive.
    await call('runs/update', { run_id: third.run_id, status: 'FAILED' });
    await remove('model-versions/delete', { name, version: third.version });
    const { run } = await read(`runs/get?run_id=${(await promote()).run_id}`);
    expect(run.info.status).toBe('FINISHED');
  });

  test('a workspace gets the run and the model, and the default one gets neither', async () => {
    expect((await post('api/3.0/mlflow/workspaces', { name: 'team-a' })).ok).toBe(true);
    const flags = ['--mlflow-model', 'ours', '--mlflow-experiment', 'ours'];
    expect(await warningsOf({ MLFLOW_WORKSPACE: 'team-a' }, ...flags)).toBe('');
    expect(await versionsOf('ours', { 'x-mlflow-workspace': 'team-a' })).toHaveLength(1);
    expect(await versionsOf('ours')).toEqual([]);
    expect((await get('api/2.0/mlflow/experiments/get-by-name?experiment_name=ours')).status).toBe(404);
    expect(await warningsOf({ MLFLOW_WORKSPACE: 'nobody' }, ...flags)).toMatch(/nobody.* not found/);
  });
});
