import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { isSameServer } from '../../src/platform/http/http-client';
import { backoffMs, parseRetryAfter } from '../../src/platform/http/retry';
import { downloadNameFor } from '../../src/sources/download';
import { runCommand } from '../support/command';
import { folderWith, readText, readJson } from '../support/files';
import { failure, jobWith } from '../support/job';
import { dropHalfWay, serve } from '../support/server';
import { csvOf, manyTrips } from '../support/trips';

const body = csvOf(manyTrips(200));
const fetchFrom = (trips: string, settings = {}) => jobWith({ trips, ...settings }).transform();
const status =
  (code: number, headers = {}) =>
  (_, response) =>
    response.writeHead(code, headers).end();
const whole = (_, response) => response.end(body);
const forbidden = (page: string) => (_, response) => response.writeHead(403).end(page);
const storeError = (code: string, message: string) =>
  forbidden(`<?xml version="1.0"?>\n<Error><Code>${code}</Code><Message>${message}</Message></Error>`);
const blocked = forbidden('<!DOCTYPE HTML><HTML><BODY><H1>403 ERROR</H1>Request blocked.</BODY></HTML>');
const gzipped = (bytes: Buffer) => (_, response) =>
  response.writeHead(200, { 'content-encoding': 'gzip', 'content-length': bytes.length }).end(bytes);
/** Gives the answers in turn, and the last one from then on. */
const serveInTurn = (...answers) =>
  serve((request, response) => (answers.length > 1 ? answers.shift() : answers[0])(request, response));

test.each([
  ['etag', 'if-none-match', ['"1"', '"2"']],
  ['last-modified', 'if-modified-since', ['Mon, 01 Jan 2024 00:00:00 GMT', 'Tue, 02 Jan 2024 00:00:00 GMT']],
])('a file is fetched again only when its %s has changed', async (validator, condition, versions) => {
  let [version, sent] = [0, 0];
  const { url } = await serve((request, response) => {
    if (request.headers[condition] === versions[version]) return response.writeHead(304).end();
    sent++;
    response.writeHead(200, { [validator]: versions[version] }).end(csvOf(manyTrips(100 + version)));
  });
  const dataDir = folderWith();
  const rowsRead = async (signature: number) => (await fetchFrom(`${url}/a.csv?sig=${signature}`, { dataDir })).read;
  expect([await rowsRead(1), await rowsRead(2), sent]).toEqual([100, 100, 1]);
  version = 1;
  expect([await rowsRead(3), sent]).toEqual([101, 2]);
});

test.concurrent.each([
  ['a 503', status(503)],
  ['a dropped body', (_, response) => dropHalfWay(response, body)],
  ['a dropped connection', (request) => request.socket.destroy()],
  ['silence', () => {}],
  ['a block', blocked],
  ['compressed data that ends early', gzipped(gzipSync(body).subarray(0, 500))],
])('%s is retried', async (_, fault) => {
  const { url, requests } = await serveInTurn(fault, whole);
  expect((await fetchFrom(`${url}/a.csv`, { httpTimeout: 2 })).read).toBe(200);
  expect(requests.length).toBeGreaterThan(1);
});

test('a download says how much of it has arrived', async () => {
  let sendRest = () => {};
  const { url } = await serve((_, response) => {
    response.writeHead(200, { 'content-length': body.length }).write(body.slice(0, 100));
    sendRest = () => response.writableEnded || response.end(body.slice(100));
  });
  const shares: unknown[] = [];
  const onStep = (step: string, share?: number) => {
    if (step === 'Downloading') shares.push(share);
    if (share) sendRest();
  };
  await jobWith({ trips: `${url}/a.csv` }, { onStep }).extract();
  expect([shares[0], shares[1], shares.at(-1)]).toEqual([undefined, 100 / body.length, 1]);
});

test.concurrent('Retry-After sets the pause', async () => {
  const { url } = await serveInTurn(status(429, { 'retry-after': '1' }), whole);
  const logger = { debug() {}, warn() {}, info: jest.fn() };
  await jobWith({ trips: `${url}/a.csv` }, { logger }).extract();
  expect(logger.info).toHaveBeenCalledWith(expect.stringMatching(/429.*trying again in 1.0 s/));
});

test('a Retry-After date in asctime form is in GMT, whatever the local zone', async () => {
  const [weekday, day, month, year, time] = new Date(Date.now() + 3_600_000).toUTCString().split(/,? /);
  const { url } = await serve(status(503, { 'retry-after': `${weekday} ${month} ${day} ${time} ${year}` }));
  const { stderr } = await runCommand(['--trips', `${url}/a.csv`], { cwd: folderWith(), env: { TZ: 'Asia/Tokyo' } });
  expect(stderr).toMatch(/wait of (?:58|59|60) minutes/);
});

test('Retry-After may be seconds or a date, and backoff doubles within its jitter up to a bound', () => {
  const now = Date.parse('2024-01-01T00:00:00Z');
  const headers = ['7', 'Mon, 01 Jan 2024 00:00:09 GMT', 'Sun, 31 Dec 2023 00:00:00 GMT', 'soon'];
  expect(headers.map((header) => parseRetryAfter(header, now))).toEqual([7000, 9000, 0, undefined]);
  expect([backoffMs(0, 0), backoffMs(0, 1), backoffMs(2, 1), backoffMs(20, 1)]).toEqual([250, 500, 2000, 30_000]);
});

test.concurrent.each([
  ['endless failures', status(500), 2, /HTTP 500.*after 2 attempts/],
  ['an endlessly dropped body', (_, response) => dropHalfWay(response, body), 2, /dropped/],
  ['a wait of hours', status(429, { 'retry-after': '7200' }), 1, /wait of 120 minutes/],
  ['a 401', status(401), 1, /HTTP 401.*credentials/],
  ['a lasting block', blocked, 2, /blocked \(HTTP 403 Forbidden\), after 2 attempts/],
  ['a 403 that gives no reason', status(403), 2, /blocked/],
  ['a file that S3 lacks', storeError('AccessDenied', 'Access Denied'), 1, /No trip file found.*HTTP 403/],
  ['a file that an S3 website lacks', forbidden('<html><ul><li>Code: AccessDenied</li>'), 1, /No trip file found/],
  ['an expired signature', storeError('AccessDenied', 'Request has expired'), 1, /signature has expired/],
  ['a wrong signature', storeError('SignatureDoesNotMatch', ''), 1, /Cannot fetch.*SignatureDoesNotMatch/],
  ['a compressed web page', gzipped(gzipSync('<html>Sign in</html>')), 1, /web page/],
  ['a redirect to another protocol', status(302, { location: 'mailto:me' }), 1, /protocol/],
  ['a redirect to no URL', status(302, { location: 'http://' }), 1, /Invalid URL/],
  ['a 404', status(404), 1, /No trip file found.*HTTP 404/],
  [
    'a web page with status 200',
    (_, response) => response.end('\n<!DOCTYPE html><title>Sign in</title>'),
    1,
    /web page/,
  ],
  ['a redirect loop', status(302, { location: '/a.csv' }), 11, /HTTP 302/],
])('%s ends the run and leaves no file', async (_, answer, attempts, message) => {
  const [{ url, requests }, dataDir] = [await serve(answer), folderWith()];
  await expect(fetchFrom(`${url}/a.csv`, { dataDir, httpRetries: 1 })).rejects.toMatchObject(failure(3, message));
  expect(requests).toHaveLength(attempts);
  expect(readdirSync(dataDir, { recursive: true }).filter((name) => name !== 'downloads')).toEqual([]);
});

test('credentials reach their own server, and no other server, log or stored file', async () => {
  const other = await serve(whole);
  const first = await serveInTurn(status(503), status(302, { location: `${other.url}/b.csv?key=SECRET` }));
  const cwd = folderWith();
  const trips = `http://me:SECRET%21@${first.host}/a.csv?token=SECRET`;
  const run = await runCommand(
    ['--trips', trips, '--cache-dir', 'cache', '--log-level', 'debug', '--log-file', 'log'],
    { cwd },
  );
  expect(run.code).toBe(0);
  expect(first.requests[0]).toMatchObject({
    url: '/a.csv?token=SECRET',
    headers: { authorization: `Basic ${btoa('me:SECRET!')}` },
  });
  expect(other.requests[0].headers.authorization).toBeUndefined();
  const files = readdirSync(cwd, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(
    [run.stdout, run.stderr, ...files.map(({ parentPath, name }) => name + readText(parentPath, name))].join(),
  ).not.toContain('SECRET');
});

test.each([
  ['http://a.test/x', 'https://a.test/y', true],
  ['https://a.test/x', 'http://a.test/x', false],
  ['http://a.test:5000/x', 'https://a.test/x', false],
  ['http://a.test/x', 'https://b.a.test/x', false],
])('credentials follow a redirect from %s to %s: %s', (from, to, follow) => {
  expect(isSameServer(new URL(from), new URL(to))).toBe(follow);
});

test.each([
  ['a.csv', 'gzip', Buffer.from(body)],
  ['a.csv.gz', 'identity', gzipSync(body)],
])('%s is asked for as %s, and stored as its name says', async (name, encoding, stored) => {
  const [{ url, requests }, dataDir] = [await serve(gzipped(gzipSync(body))), folderWith()];
  expect((await fetchFrom(`${url}/${name}`, { dataDir })).read).toBe(200);
  expect(requests[0].headers['accept-encoding']).toBe(encoding);
  expect(readFileSync(join(dataDir, 'downloads', downloadNameFor(new URL(`${url}/${name}`))))).toEqual(stored);
});

test.each(['skip', 'pageToken', 'token', 'st', 'expires', '$offset'])(
  'URLs that differ only in %s are different files',
  async (parameter) => {
    const { url } = await serve((request, response) =>
      response.writeHead(200, { etag: '"same"' }).end(csvOf(manyTrips(Number(request.url!.split('=')[1])))),
    );
    const trips = [100, 150].map((value) => `${url}/rows.csv?${parameter}=${value}`);
    expect((await jobWith({ trips }).transform()).read).toBe(250);
  },
);

test.each([
  'X-Amz-Date=N&X-Amz-Credential=N&X-Amz-Security-Token=N&X-Amz-Signature=N',
  'X-Goog-Date=N&X-Goog-Signature=N',
  'Expires=N&Key-Pair-Id=N&Signature=N',
  'sv=1&st=N&se=N&skt=N&ske=N&sig=N',
])('a URL that is signed anew with %s is the same file', (signing) => {
  const nameOf = (day: string, skip: number) =>
    downloadNameFor(new URL(`https://a.test/a.csv?skip=${skip}&${signing.replaceAll('=N', `=${day}`)}`));
  expect(nameOf('1', 0)).toBe(nameOf('2', 0));
  expect(nameOf('1', 0)).not.toBe(nameOf('1', 5));
});

test('blocked newest months are not taken for unpublished ones', async () => {
  const { url } = await serveInTurn(whole, whole, blocked);
  const settings = { historyMonths: 4, asOf: '2018-04-15', httpRetries: 0 };
  await expect(fetchFrom(`${url}/t_{yyyy}-{MM}.csv`, settings)).rejects.toMatchObject(failure(3, /2018-02.*blocked/));
});

describe.each(['a server', 'a folder'])('a month pattern on %s', (place) => {
  const ROLLING = { historyMonths: 4, asOf: '2018-04-15' };
  const jobOver = (...months: string[]) => jobFor(ROLLING, months);

  async function jobFor(history: object, months: string[]) {
    const files = Object.fromEntries(months.map((month) => [`t_${month}.csv`, body]));
    const server = await serve((request, response) =>
      request.url!.slice(1) in files
        ? response.end(body)
        : (request.url!.includes('-03') ? storeError('AccessDenied', 'Access Denied') : status(404))(request, response),
    );
    const base = place === 'a server' ? server.url : folderWith(files);
    return jobWith({ trips: `${base}/t_{yyyy}-{MM}.csv`, ...history });
  }

  test('notes the usual delay and a young archive, and leaves out the start month', async () => {
    const job = await jobOver('2017-11', '2017-12', '2018-01');
    expect((await job.transform()).read).toBe(400);
    expect(job.warnings).toEqual([]);
    const { runDir } = await (await jobOver('2018-01')).run();
    expect(readJson(runDir, 'run.json').notes.join()).toMatch(
      /oldest months, 2017-12.*newest months, 2018-02, 2018-03/,
    );
  });

  test('warns of missing months that were published long ago', async () => {
    const job = await jobFor({ historyStartMonth: 201710, historyEndMonth: 201803 }, ['2017-12']);
    await job.extract();
    expect(job.warnings).toEqual([
      expect.stringMatching(/oldest months, 2017-11/),
      expect.stringMatching(/newest months, 2018-01 to 2018-03/),
    ]);
  });

  test.each([
    [{}, 600],
    [{ historyStartMonth: 201811 }, 400],
    [{ historyEndMonth: 201812 }, 400],
  ])('finds the ends that %j does not give', async (history, rows) => {
    const job = await jobFor(history, ['2018-11', '2018-12', '2019-01']);
    const { read } = await job.transform().catch((error) => error.counts);
    expect([read, job.warnings]).toEqual([rows, []]);
  });

  test('refuses a hole in the middle, and no month at all', async () => {
    await expect((await jobOver('2017-12', '2018-02')).extract()).rejects.toMatchObject(
      failure(3, /no file for 2018-01/),
    );
    await expect((await jobOver()).extract()).rejects.toMatchObject(failure(3, /any month from 2017-12 to 2018-03/));
  });
});

test('a body whose end cannot be checked is not trusted on the next run', async () => {
  const unframed = (request) => request.socket.end(`HTTP/1.1 200 OK\r\netag: "1"\r\n\r\n${csvOf(manyTrips(50))}`);
  const { url } = await serveInTurn(unframed, (_, response) => response.writeHead(200, { etag: '"1"' }).end(body));
  const dataDir = folderWith();
  expect((await fetchFrom(`${url}/a.csv`, { dataDir })).read).toBe(50);
  expect((await fetchFrom(`${url}/a.csv`, { dataDir })).read).toBe(200);
});
