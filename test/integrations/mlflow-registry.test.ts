// What promote makes of a registry that was tidied up or was down. test/mlflow has the real server.
import { text } from 'node:stream/consumers';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith } from '../support/files';
import { serve } from '../support/server';

/** As in MLflow, deleting a run, a logged model or a version leaves the other two. */
async function serveRegistry() {
  const state = { runs: [], models: [], versions: [], champion: undefined, refusals: {} };
  let lastId = 0;
  const add = (list, item) => (list.push(item), item);
  const matching = (list, filter: string) =>
    list.filter(({ tags, info }) =>
      [...filter.matchAll(/(?:tags\.`(.*?)`|attributes\.status) = '(.*?)'/g)].every(([, key, value]) =>
        key ? tags.some((tag) => tag.key === key && tag.value === value) : info.status === value,
      ),
    );
  const artifact_uri = 'mlflow-artifacts:/1';
  const calls = {
    'experiments/get-by-name': () => ({ experiment: { experiment_id: '1' } }),
    'runs/create': ({ tags }) => ({ run: add(state.runs, { tags, info: { run_id: `r${++lastId}`, artifact_uri } }) }),
    'runs/update': ({ run_id, status }) =>
      Object.assign(state.runs.find(({ info }) => info.run_id === run_id).info, { status }),
    'runs/search': ({ filter }) => ({ runs: matching(state.runs, filter) }),
    'runs/get': () => ({ run: {} }),
    'logged-models': ({ tags, source_run_id }) => ({
      model: add(state.models, { tags, info: { model_id: `m-${++lastId}`, source_run_id, artifact_uri } }),
    }),
    'logged-models/search': ({ filter }) => ({ models: matching(state.models, filter) }),
    'model-versions/create': (body) => ({ model_version: add(state.versions, { ...body, version: `${++lastId}` }) }),
    'model-versions/search': ({ filter }) => ({ model_versions: matching(state.versions, filter) }),
    'registered-models/alias': ({ version }) =>
      (state.champion = state.versions.find((each) => each.version === version)),
  };
  const modelOf = (id: string) => state.models.find(({ info }) => info.model_id === id)?.info;
  const { url } = await serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url!, url);
    const [call, body] = [pathname.replace('/api/2.0/mlflow/', ''), await text(request)];
    if (state.refusals[call]) return response.writeHead(state.refusals[call]).end();
    if (call.startsWith('logged-models/m-') && !modelOf(call.split('/')[1]))
      return response.writeHead(404).end('{"error_code":"RESOURCE_DOES_NOT_EXIST"}');
    response.end(JSON.stringify(calls[call]?.(body ? JSON.parse(body) : Object.fromEntries(searchParams)) ?? {}));
  });
  const cwd = folderWith();
  const train = async (...flags: string[]) =>
    JSON.parse((await runCommand(['--data-dir', FIXTURES, '--json', ...flags], { cwd })).stdout).runId;
  const promote = (runId: string) => runCommand(['promote', runId, '--http-retries', '0'], { cwd });
  async function expectChampion(runId: string) {
    state.champion = undefined;
    const outcome = await promote(runId);
    expect(outcome).toMatchObject({ code: 0 });
    expect(state.champion?.tags).toContainEqual({ key: 'tip_model.run_id', value: runId });
    expect(modelOf(state.champion.model_id)?.source_run_id).toBe(state.champion.run_id);
    return { ...state.champion, stderr: outcome.stderr };
  }
  return { state, train, promote, expectChampion, flags: ['--mlflow-url', url, '--mlflow-model', 'tips'] };
}

test.each([
  ['runs', true],
  ['runs versions', false],
  ['versions', false],
  ['models', false],
  ['runs models', false],
])(
  'promote moves the alias after the %s were deleted, and adds nothing the second time',
  async (deleted, keepsVersion) => {
    const { state, train, expectChampion, flags } = await serveRegistry();
    const runId = await train(...flags);
    const [before] = state.versions;
    for (const kind of deleted.split(' ')) state[kind] = [];
    expect((await expectChampion(runId)).version === before.version).toBe(keepsVersion);
    const repaired = JSON.stringify(state);
    await expectChampion(runId);
    expect(JSON.stringify(state)).toBe(repaired);
  },
);

test('a version whose model may not be read is used, with a warning', async () => {
  const { state, train, expectChampion, flags } = await serveRegistry();
  const runId = await train(...flags);
  const [{ version, model_id }] = state.versions;
  state.refusals = { [`logged-models/${model_id}`]: 403 };
  expect(await expectChampion(runId)).toMatchObject({ version, stderr: expect.stringContaining('or it was deleted') });
});

test.each(['runs/log-batch', 'runs/outputs', 'model-versions/create', 'registered-models/alias'])(
  'a promote that failed at %s is finished by the same command, though its run knows no registry',
  async (call) => {
    const { state, train, promote, expectChampion, flags } = await serveRegistry();
    const old = await train();
    await train('--seed', '1', ...flags);
    state.refusals = { [call]: 503 };
    expect(await promote(old)).toMatchObject({ code: 1, stderr: expect.stringContaining('the same command again') });
    state.refusals = {};
    const { run_id } = await expectChampion(old);
    expect(state.runs.find(({ info }) => info.run_id === run_id).info.status).toBe('FINISHED');
    expect([state.models.length, state.versions.length]).toEqual([2, 2]);
  },
);

test('promote remembers the registry until training puts a run in use without it', async () => {
  const { state, train, promote, expectChampion, flags } = await serveRegistry();
  const [first, second] = [await train(), await train('--seed', '1')];
  await train('--seed', '2', ...flags);
  await expectChampion(second);
  await expectChampion(first);
  await train('--seed', '3');
  state.champion = undefined;
  expect([(await promote(second)).code, state.champion]).toEqual([0, undefined]);
});

test('Unity Catalog is refused by name', async () => {
  const flags = ['--mlflow-url', 'databricks-uc', '--mlflow-model', 'main.taxi.tips'];
  expect(await runCommand(['--data-dir', FIXTURES, ...flags], { cwd: folderWith() })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Unity Catalog is not supported'),
  });
});
