// What the Spark client does before a query runs, which needs no Spark.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer as createHttp2Server } from 'node:http2';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { endpointOf } from '../../../src/spark/endpoint';
import { runCommand } from '../../support/command';
import { FIXTURES, folderWith, readText } from '../../support/files';

const TOKEN = 'open-sesame';
const run = (flags: string[], env = {}, cwd = folderWith()) =>
  runCommand(['--data-dir', FIXTURES, '--http-retries', '1', ...flags], { cwd, env });
const endpoint = (sparkRemote: string, others = {}) =>
  endpointOf({ sparkRemote, sparkTls: false, httpRetries: 0, ...others });

async function listen(server: Server) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test('reads the parameters of a Spark Connect URL', () => {
  expect(endpoint('sc://spark.example/;token=a%3Db;user_id=ann;x-cluster=7')).toEqual({
    address: 'spark.example:15002',
    isLoopback: false,
    tls: {},
    userId: 'ann',
    retries: 0,
    headers: { authorization: 'Bearer a=b', 'x-cluster': '7' },
    channelOptions: {},
  });
});

test('the keepalive parameters set up the channel, and are not sent as headers', () => {
  const url = 'sc://localhost/;grpc_keepalive_time_ms=30000;grpc_keepalive_timeout_ms=900';
  const { headers, channelOptions } = endpoint(`${url};grpc_keepalive_without_calls=True`);
  expect(headers).toEqual({});
  expect(channelOptions).toEqual({
    'grpc.keepalive_time_ms': 30_000,
    'grpc.keepalive_timeout_ms': 900,
    'grpc.keepalive_permit_without_calls': 1,
  });
  expect(endpoint(`${url};grpc_keepalive_enabled=false`).channelOptions['grpc.keepalive_time_ms']).toBe(-1);
  expect(() => endpoint('sc://localhost/;grpc_keepalive_time_ms=soon')).toThrow(/grpc_keepalive_time_ms .* milli/);
});

test.each([
  ['sc://spark.example:443', {}, false],
  ['sc://spark.example:443', { sparkToken: TOKEN }, true],
  ['sc://spark.example:443/;use_ssl=false', { sparkToken: TOKEN }, true],
  ['sc://127.0.0.1.example', { sparkToken: TOKEN }, true],
  ['sc://[::1]:15002', { sparkToken: TOKEN }, false],
  ['sc://localhost/;use_ssl=true', {}, true],
  ['sc://localhost', { sparkTls: true }, true],
])('%s with %j uses TLS: %s', (url, others, usesTls) => {
  expect(endpoint(url, others).tls !== undefined).toBe(usesTls);
});

test.each([
  [['--engine', 'spark'], /--engine spark needs a server/],
  [['--rides-table', 'rides'], /--rides-table needs a server/],
  [['--rides-table', 'a; DROP TABLE b'], /must be a table name/],
  [['--engine', 'spark', '--spark-remote', `localhost/;token=${TOKEN}`], /must be a Spark Connect URL/],
  [['--memory-limit', '512'], /must be a size/],
])('refuses %j', async (flags, message) => {
  const { code, stderr } = await run(flags);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringMatching(message) });
  expect(stderr).not.toContain(TOKEN);
});

test.each([
  [['--spark-ca-file', 'none.pem'], /--spark-ca-file none.pem/],
  [['--trips', 'table:rides', '--rides-table', 'RIDES'], /also read by --trips/],
])('refuses %j without calling the server', async (flags, message) => {
  const onConnection = jest.fn();
  const server = createServer(onConnection);
  const result = await run(['--engine', 'spark', ...flags], { SPARK_REMOTE: `sc://${await listen(server)}` });
  server.close();
  expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  expect(onConnection).not.toHaveBeenCalled();
});

test('a run without Spark neither checks nor stores its settings', async () => {
  const cwd = folderWith();
  const env = { SPARK_REMOTE: `local[*];token=${TOKEN}`, TIP_MODEL_SPARK_TOKEN: TOKEN };
  const { code, stderr } = await run(['--log-level', 'debug'], env, cwd);
  const current = join(cwd, 'output', 'current');
  expect(code).toBe(0);
  expect([stderr, ...readdirSync(current).map((name) => readText(current, name))].join()).not.toContain(TOKEN);
});

test('names a server that is not there', async () => {
  const server = createServer();
  const address = await listen(server);
  server.close();
  expect(await run(['--engine', 'spark'], { SPARK_REMOTE: `sc://${address}` })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining(`Cannot reach Spark Connect at ${address}`),
  });
});

test('gives up on a server that never answers', async () => {
  const server = createServer((socket) => socket.resume().on('error', () => {}));
  const result = await run(['--engine', 'spark'], { SPARK_REMOTE: `sc://${await listen(server)}` });
  server.close();
  expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('no answer') });
});

test('sends the token, and does not log it when the server quotes it', async () => {
  const server = createHttp2Server().on('stream', (stream, { authorization }) => {
    const refusal = { 'grpc-status': 16, 'grpc-message': `Unknown: ${authorization}` };
    stream.respond({ 'content-type': 'application/grpc', ...refusal }, { endStream: true });
  });
  const remote = `sc://${await listen(server)}/;token=${TOKEN}`;
  const { code, stderr } = await run(['--engine', 'spark', '--log-level', 'debug'], { SPARK_REMOTE: remote });
  server.close();
  expect({ code, stderr }).toEqual({
    code: 3,
    stderr: expect.stringContaining('refused access (Unknown: Bearer ***)'),
  });
  expect(stderr).not.toContain(TOKEN);
});

test('says so when the server fails without a reason', async () => {
  const server = createHttp2Server().on('stream', (stream) =>
    stream.respond({ 'content-type': 'application/grpc', 'grpc-status': 14, 'grpc-message': '' }, { endStream: true }),
  );
  const { code, stderr } = await run(['--engine', 'spark'], { SPARK_REMOTE: `sc://${await listen(server)}` });
  server.close();
  expect({ code, stderr }).toEqual({ code: 3, stderr: expect.stringContaining('(no reason given)') });
});

/** Tells its version, and refuses any other call. The first `outages` calls find it unavailable. */
async function runAgainst({ version = '4.0.0', outages = 0, parameters = '', env = {} }) {
  const calls: { authorization?: string }[] = [];
  const server = createHttp2Server().on('stream', (stream, headers) => {
    const start = { 'content-type': 'application/grpc' };
    const status = calls.push(headers) <= outages ? 14 : headers[':path']?.endsWith('AnalyzePlan') ? 0 : 7;
    if (status !== 0) return stream.respond({ ...start, 'grpc-status': status }, { endStream: true });
    const answer = [(8 << 3) | 2, version.length + 2, (1 << 3) | 2, version.length, ...Buffer.from(version)];
    stream.respond(start, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 0 }));
    stream.resume().end(Buffer.from([0, 0, 0, 0, answer.length, ...answer]));
  });
  const SPARK_REMOTE = `sc://${await listen(server)}/${parameters}`;
  const result = await run(['--engine', 'spark'], { SPARK_REMOTE, ...env });
  server.close();
  return { ...result, calls };
}

test.each(['3.4.4', '5.0.0', '3.50.1'])('names the unsupported version %s', async (version) => {
  const { code, stderr, calls } = await runAgainst({ version });
  expect({ code, stderr }).toEqual({ code: 3, stderr: expect.stringContaining(`version "${version}", and`) });
  expect(calls).toHaveLength(1);
});

test.each([
  [1, 'has the version'],
  [2, 'Cannot reach Spark Connect'],
])('with one retry and %d outages, says "%s"', async (outages, message) => {
  const { stderr, calls } = await runAgainst({ version: '3.4.4', outages });
  expect(stderr).toContain(message);
  expect(calls).toHaveLength(2);
});

test.each([
  ['', {}, 'from-spark'],
  [';token=from-url', {}, 'from-url'],
  [';token=from-url', { TIP_MODEL_SPARK_TOKEN: 'own' }, 'own'],
])('beside Spark’s variable, with the URL’s "%s" and %j, sends %s', async (parameters, others, token) => {
  const env = { SPARK_CONNECT_AUTHENTICATE_TOKEN: 'from-spark', ...others };
  const { calls } = await runAgainst({ parameters, env });
  expect(calls[0].authorization).toBe(`Bearer ${token}`);
});
