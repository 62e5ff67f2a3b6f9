// What a real server does not do on demand. test/mlflow has the real one.
import { text } from 'node:stream/consumers';
import { settingsSchema } from '../../src/config/schema';
import { HttpClient } from '../../src/platform/http/http-client';
import { withMlflow } from '../../src/mlflow/connect';
import { silentLogger } from '../../src/basics/logger';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith, readText } from '../support/files';
import { jobWith } from '../support/job';
import { serve } from '../support/server';

async function serveMlflow({ busyAnswers = 0 } = {}) {
  const bodies: string[] = [];
  const server = await serve(async (request, response) => {
    bodies.push(await text(request));
    if (busyAnswers-- > 0) return response.writeHead(503).end();
    const info = { run_id: 'r', artifact_uri: 'mlflow-artifacts:/1/r/artifacts' };
    response.end(JSON.stringify({ experiment: { experiment_id: '1' }, run: { info } }));
  });
  return { ...server, bodies };
}

async function train(env: Record<string, string> | undefined, ...flags: string[]) {
  const cwd = folderWith();
  const run = await runCommand(['--data-dir', FIXTURES, ...flags], { cwd, env });
  return { ...run, record: readText(cwd, 'output', 'current', 'run.json') };
}

test.each([
  [{ MLFLOW_TRACKING_TOKEN: 'SECRET' }, 'Bearer SECRET'],
  [{ MLFLOW_TRACKING_USERNAME: 'me', MLFLOW_TRACKING_PASSWORD: 'SECRET' }, `Basic ${btoa('me:SECRET')}`],
])("MLflow's variables %j sign each request, with retries, and are not stored", async (variables, authorization) => {
  const { url, requests, bodies } = await serveMlflow({ busyAnswers: 1 });
  const { stderr, record } = await train({ MLFLOW_TRACKING_URI: `${url}/behind/proxy/`, ...variables });
  expect(new Set(requests.map(({ headers }) => headers.authorization))).toEqual(new Set([authorization]));
  expect(requests.at(-1)!.url).toBe('/behind/proxy/api/2.0/mlflow/runs/update');
  expect(JSON.parse(bodies.at(-1)!).status).toBe('FINISHED');
  expect([stderr, record, ...bodies].join()).not.toContain('SECRET');
});

test('MLFLOW_WORKSPACE goes with every request, uploads included', async () => {
  const { url, requests } = await serveMlflow();
  await train({ MLFLOW_TRACKING_URI: url, MLFLOW_WORKSPACE: ' team-a ' });
  expect(requests.map(({ method }) => method)).toContain('PUT');
  expect(new Set(requests.map(({ headers }) => headers['x-mlflow-workspace']))).toEqual(new Set(['team-a']));
});

test('a fault in our own code is neither retried nor turned into a warning', async () => {
  const { url, requests } = await serveMlflow();
  const [settings, { signal }] = [settingsSchema.parse({}), new AbortController()];
  const fault = () => Promise.reject(new TypeError('planted'));
  const http = new HttpClient(settings, signal, silentLogger);
  await expect(http.send(url, {}, fault).finally(() => http.close())).rejects.toThrow(TypeError);
  expect(requests).toHaveLength(1);
  await expect(withMlflow(url, { settings, signal, logger: silentLogger, warn() {} }, fault)).rejects.toThrow(
    TypeError,
  );
});

test('a 308 is followed with every body, and the token stays with its own server', async () => {
  const moved = await serveMlflow();
  const first = await serve((request, response) => {
    const location = request.url!.startsWith('/old') ? request.url!.slice('/old'.length) : moved.url + request.url;
    response.writeHead(308, { location }).end();
  });
  const job = jobWith({ dataDir: FIXTURES, mlflowUrl: `${first.url}/old`, mlflowToken: 'T' });
  const { runDir } = await job.run();
  const signatures = ({ requests }) => [...new Set(requests.map(({ headers }) => headers.authorization))];
  expect(job.warnings.join()).not.toContain('not fully logged');
  expect(moved.bodies).toContain(readText(runDir, 'run.json'));
  expect([signatures(first), signatures(moved)]).toEqual([['Bearer T'], [undefined]]);
});

test('a 303 is followed with a GET that has no body', async () => {
  const { url, requests } = await serve((request, response) =>
    response.writeHead(request.method === 'POST' ? 303 : 200, { location: '/result' }).end(),
  );
  const http = new HttpClient({ httpTimeout: 30, httpRetries: 0 }, new AbortController().signal, silentLogger);
  const post = { method: 'POST', headers: { 'content-length': '2' }, body: () => '{}' } as const;
  expect(await http.send(url, post, async ({ status }) => status).finally(() => http.close())).toBe(200);
  expect(requests.map(({ method, headers }) => [method, headers['content-length']])).toEqual([
    ['POST', '2'],
    ['GET', undefined],
  ]);
});

test.each([
  [401, 'You are not authenticated.', /HTTP 401 Unauthorized: You are not authenticated; check MLFLOW_TRACKING_TOKEN/],
  [200, '<html>Sign in</html>', /not from an MLflow server/],
  [200, '{"ok":true}', /not from an MLflow server/],
])('the answer %i %s is explained', async (status, page, message) => {
  const { url } = await serve((_, response) => response.writeHead(status).end(page));
  expect(await train(undefined, '--mlflow-url', url)).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(message),
  });
});

test('the local run stands when the server is down, or is no server at all', async () => {
  const { url } = await serve((request) => request.socket.destroy());
  const runs = [await train({ MLFLOW_TRACKING_URI: 'file:./mlruns' })];
  for (const uri of [url, 'outputs/mlruns', 'C:\\mlruns'])
    runs.push(await train(undefined, '--mlflow-url', uri, '--http-retries', '1'));
  for (const run of runs)
    expect(run).toMatchObject({ code: 0, stderr: expect.stringMatching(/warn: The run is saved, but .* MLflow/) });
});

test('--mlflow-model without a server is refused before training', async () => {
  const run = await runCommand(['--data-dir', FIXTURES, '--mlflow-model', 'tips'], { cwd: folderWith() });
  expect(run).toMatchObject({ code: 2, stderr: expect.stringMatching(/^error: --mlflow-model needs a server/) });
});

test('a server without its scheme is refused before training', async () => {
  const run = await runCommand(['--data-dir', FIXTURES, '--mlflow-url', 'localhost:5000'], { cwd: folderWith() });
  expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('http(s) URL') });
});
