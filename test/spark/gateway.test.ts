// Real Spark behind what stands in front of it in practice: TLS, outages, and locked settings.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import * as http2 from 'node:http2';
import { type AddressInfo, connect } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { allRows } from '../../src/read/sql/database';
import { endpointOf } from '../../src/spark/endpoint';
import { type Session, withSession } from '../../src/spark/session';
import { raw } from '../../src/expression/sql-template';
import { trip } from '../support/trips';
import { describeSources } from '../../src/spark/describe';
import { writeParquet } from '../select/contract/data';
import { NEVER, REQUEST } from '../select/contract/selections';
import { folderWith } from '../support/files';
import { ENDPOINT, onCluster } from './server';

/** What becomes of a call: refused with a status and a reason, cut off after so many bytes, or else passed on. */
type Fate = { refuse?: [number, string]; cutAfter?: number } | undefined;

const UNAVAILABLE = 14;
const INTERNAL = 13;

async function throughGateway<T>(
  fateOf: (method: string, request: string) => Fate,
  use: (session: Session) => Promise<T>,
) {
  const spark = http2.connect(`http://${ENDPOINT.address}`);
  const gateway = http2.createServer().on('stream', async (stream: http2.ServerHttp2Stream, headers) => {
    const chunks: Buffer[] = [];
    await once(
      stream.on('error', () => {}).on('data', (chunk: Buffer) => chunks.push(chunk)),
      'end',
    );
    const request = Buffer.concat(chunks);
    const { refuse, cutAfter = Infinity } = fateOf(headers[':path']!.split('/')[2], request.toString()) ?? {};
    if (refuse) {
      const refusal = { 'content-type': 'application/grpc', 'grpc-status': refuse[0], 'grpc-message': refuse[1] };
      return stream.respond(refusal, { endStream: true });
    }
    const call = spark.request(headers).on('error', () => {});
    let trailers: object = { 'grpc-status': UNAVAILABLE };
    let passed = 0;
    stream.on('wantTrailers', () => stream.sendTrailers({ ...trailers }));
    call.on('response', (start) =>
      stream.respond(start, 'grpc-status' in start ? { endStream: true } : { waitForTrailers: true }),
    );
    call.on('trailers', (end) => passed <= cutAfter && (trailers = end));
    call.on('data', (chunk) => ((passed += chunk.length) > cutAfter ? stream.end() : stream.write(chunk)));
    call.on('close', () => stream.end()).end(request);
  });
  await once(gateway.listen(0, '127.0.0.1'), 'listening');
  const address = `127.0.0.1:${(gateway.address() as AddressInfo).port}`;
  try {
    return await withSession({ ...ENDPOINT, address, retries: 2 }, NEVER, use);
  } finally {
    spark.destroy();
    gateway.close();
  }
}

const ask = (statement: string) => (session: Session) => allRows(session, raw(statement));

test('carries on when the first call of each kind finds the server unavailable', async () => {
  const seen = new Set<string>();
  const fateOf = (method: string): Fate =>
    seen.has(method) || !seen.add(method) || method === 'ReattachExecute'
      ? undefined
      : { refuse: [UNAVAILABLE, 'starting'] };
  expect(await throughGateway(fateOf, ask('SELECT current_timezone()'))).toEqual([['UTC']]);
});

test('takes up a result where it was cut off, without running the query again', async () => {
  const methods: string[] = [];
  const fateOf = (method: string) =>
    methods.push(method) && method === 'ExecutePlan' ? { cutAfter: 500_000 } : undefined;
  const rows = await throughGateway(fateOf, ask('SELECT id FROM range(0, 200000, 1, 8)'));
  expect(rows).toHaveLength(200_000);
  expect(rows.every(([id], row) => id === row)).toBe(true);
  expect(methods.filter((method) => /^(Execute|Reattach)/.test(method))).toEqual(['ExecutePlan', 'ReattachExecute']);
});

describe('a server that locks settings', () => {
  const locking =
    (settings: RegExp) =>
    (method: string, request: string): Fate =>
      method === 'Config' && settings.test(request)
        ? { refuse: [INTERNAL, '[CONFIG_NOT_AVAILABLE] Locked.'] }
        : undefined;

  test('gets those that it allows', async () => {
    const fateOf = locking(/parquet|files|timestampType/);
    expect(await throughGateway(fateOf, ask('SELECT current_timezone()'))).toEqual([['UTC']]);
  });

  test('is refused if its zone would move the times', async () => {
    await expect(throughGateway(locking(/timeZone/), ask('SELECT 1'))).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringContaining('in the zone "America/New_York"'),
    });
  });
});

test('speaks TLS to a server whose certificate it is told to trust, and to no other', async () => {
  const folder = folderWith();
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
    stdio: 'ignore',
  });
  const gateway = createServer(
    { key: readFileSync(key), cert: readFileSync(cert), ALPNProtocols: ['h2'] },
    (client) => {
      const [host, port] = ENDPOINT.address.split(':');
      const spark = connect(Number(port), host).on('error', () => client.destroy());
      client
        .on('error', () => spark.destroy())
        .pipe(spark)
        .pipe(client);
    },
  );
  await once(gateway.listen(0, '127.0.0.1'), 'listening');
  const askOverTls = (sparkCaFile?: string) => {
    const sparkRemote = `sc://127.0.0.1:${(gateway.address() as AddressInfo).port}`;
    const endpoint = endpointOf({ sparkRemote, sparkTls: true, sparkToken: 'secret', sparkCaFile, httpRetries: 0 });
    return withSession(endpoint, NEVER, ask('SELECT 1'));
  };
  try {
    expect(await askOverTls(cert)).toEqual([[1]]);
    await expect(askOverTls()).rejects.toThrow(/self.signed certificate.*--spark-ca-file/);
  } finally {
    gateway.close();
  }
});

describe('a failed lookup', () => {
  const folder = folderWith();
  const table = `table:parquet.\`${folder}\``;
  beforeAll(() => writeParquet(join(folder, 'trips.parquet'), [trip()], { pickup_datetime: 'TIMESTAMPTZ' }));
  const describeFailing = (path: string, call: string, reason: string) =>
    throughGateway(
      (_, request) => (request.includes(call) ? { refuse: [INTERNAL, reason] } : undefined),
      (session) => describeSources(session, [onCluster(path)], REQUEST),
    );

  test("of a table's zone is a warning if the catalog forbids it", async () => {
    const [{ warnings }] = await describeFailing(table, 'DESCRIBE TABLE', '[INSUFFICIENT_PERMISSIONS] no');
    expect(warnings).toEqual([expect.stringMatching(/cannot be looked up .*INSUFFICIENT_PERMISSIONS/)]);
  });

  test.each([
    ["a table's zone", table, 'DESCRIBE TABLE'],
    ["the zone in a table's file", table, 'hex(value)'],
    ['a Delta log', `file://${folder}`, '_delta_log'],
  ])('of %s otherwise ends the run', async (_, path, call) => {
    await expect(describeFailing(path, call, 'executor lost')).rejects.toThrow('executor lost');
  });
});
