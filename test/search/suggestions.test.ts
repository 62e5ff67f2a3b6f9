// The endpoint and the model hub are servers on loopback here. test/embeddings has the real model.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith } from '../support/files';
import { dropHalfWay, serve } from '../support/server';

const TOKEN = 'sk-very-secret';

/** "zorblat" means cash, and is a little like a dispute. */
const vectorOf = (text: string) => {
  if (/zorblat|^cash$/.test(text)) return [1, 0, 0];
  if (/\brain$/.test(text)) return [-1, 0, 0];
  return text === 'disputed' ? [0.8, 0.6, 0] : text === 'solo' ? [0.6, 0.8, 0] : [0, 0, 1];
};
const itemsFor = (input: string[]) => input.map((text, index) => ({ index, embedding: vectorOf(text) }));

type Reply = (items: ReturnType<typeof itemsFor>, response: ServerResponse, count: number) => unknown;

async function endpoint(reply: Reply = (items, response) => response.end(JSON.stringify({ data: items }))) {
  const bodies: { model: string; input: string[] }[] = [];
  const server = await serve(async (request, response) => {
    const body = JSON.parse(Buffer.concat(await request.toArray()).toString());
    reply(itemsFor(body.input), response, bodies.push(body));
  });
  return { ...server, bodies };
}

async function search(query: string, flags: string[], { cwd = folderWith(), env = {} } = {}) {
  const trips = join(FIXTURES, 'taxi_trip_data.csv');
  const result = await runCommand(['search', query, '--json', '--trips', trips, ...flags], {
    cwd,
    env: { XDG_CACHE_HOME: cwd, TIP_MODEL_EMBEDDING_TOKEN: TOKEN, HF_HUB_OFFLINE: '1', HF_TOKEN: '', ...env },
  });
  const { notUnderstood } = JSON.parse(result.stdout);
  const queries = notUnderstood.map(({ suggestions }) => suggestions.map(({ query }) => query));
  return { ...result, notUnderstood, queries, cache: join(cwd, 'tip-model', 'embeddings') };
}

const at = ({ url }) => ['--embedding-url', `${url}/v1`, '--embedding-model', 'toy'];
const NEAREST = ['cash rides on Sunday', 'disputed rides on Sunday', 'solo rides on Sunday'];

describe('an endpoint', () => {
  test('gets batches with the token, and its vectors rank whole rewordings', async () => {
    const server = await endpoint();
    const { code, notUnderstood, queries, stderr } = await search('zorblat rides on Sunday', at(server));
    expect([code, notUnderstood[0].words, queries]).toEqual([2, 'zorblat', [NEAREST]]);
    expect(server.requests[0]).toMatchObject({ url: '/v1/embeddings', headers: { authorization: `Bearer ${TOKEN}` } });
    expect(server.bodies[0].model).toBe('toy');
    expect(Math.max(...server.bodies.map(({ input }) => input.length))).toBe(32);
    expect(stderr).not.toContain('spelling');
  });

  test('is not asked when every word is understood', async () => {
    const server = await endpoint();
    const { code, cache } = await search('cash rides', at(server));
    expect([code, server.requests, existsSync(cache)]).toEqual([0, [], false]);
  });

  test('is asked again after failures, no sooner than it says, and may list its vectors in any order', async () => {
    const server = await endpoint((items, response, count) => {
      const body = JSON.stringify({ data: items.toReversed() });
      if (count === 1) return response.writeHead(429, { 'retry-after': '1' }).end();
      return count === 3 ? dropHalfWay(response, body) : response.end(body);
    });
    expect((await search('zorblat rides on Sunday', at(server))).queries).toEqual([NEAREST]);
    expect(server.requests[1].at - server.requests[0].at).toBeGreaterThanOrEqual(990);
  });

  const json = (data) => JSON.stringify({ data });
  const withVector = (items, embedding) => json(items.with(1, { index: 1, embedding }));
  test.each([
    ['has 31 vectors for 32 texts', (items) => json(items.slice(1))],
    ['does not have one index for each text', (items) => json(items.map((item) => ({ ...item, index: 0 })))],
    ['has vectors of different lengths', (items) => withVector(items, [1, 2])],
    ['is not a list of vectors of finite numbers', (items) => withVector(items, [1, null, 1])],
    ['is not a list of vectors of finite numbers', (items) => withVector(items, [1, 1e300, 1])],
    ['has an empty or all-zero vector', (items) => withVector(items, [0, 0, 0])],
    ['is not JSON', () => '<html>Sign in</html>'],
  ])('whose third reply %s is not believed, and nothing is stored', async (problem, lie) => {
    const server = await endpoint((items, response, count) => response.end(count === 3 ? lie(items) : json(items)));
    const { code, stderr, queries, cache } = await search('cheep rides', at(server));
    expect(stderr).toMatch(new RegExp(`Suggestions come from spelling alone, because .* its reply ${problem}`));
    expect([code, queries[0][0], existsSync(cache)]).toEqual([2, 'cheap rides', false]);
  });

  test.each([
    [400, 10, [32, 16], 8],
    [413, 16, [32], 16],
    [422, 31, [32], 16],
  ])(
    'that answers %i to more than %i texts gets smaller batches from then on',
    async (status, limit, refused, size) => {
      const server = await endpoint((items, response) =>
        items.length > limit ? response.writeHead(status).end(`Too many for ${TOKEN}`) : response.end(json(items)),
      );
      const { queries, stderr } = await search('zorblat rides on Sunday', at(server));
      const sizes = server.bodies.map(({ input }) => input.length);
      expect([queries, sizes.at(-2)]).toEqual([[NEAREST], size]);
      expect(sizes.filter((each) => each > limit)).toEqual(refused);
      expect(stderr).toMatch(new RegExp(`refused \\d+ texts: HTTP ${status}.*trying ${size} at a time`));
      expect(stderr).not.toContain(TOKEN);
    },
  );

  test('that refuses a single text too is quoted, and asked no more', async () => {
    const server = await endpoint((items, response, count) =>
      count > 1 ? response.writeHead(400).end('Out of credit') : response.end(json(items)),
    );
    const { stderr, cache } = await search('cheep rides', at(server));
    expect(server.bodies.slice(1).map(({ input }) => input.length)).toEqual([32, 16, 8, 4, 2, 1]);
    expect(stderr).toMatch(/spelling alone, because .*HTTP 400 Bad Request "Out of credit"/);
    expect(existsSync(cache)).toBe(false);
  });

  test('that refuses the token is quoted without it', async () => {
    const server = await endpoint((_, response) => response.writeHead(401).end(`Bad key ${TOKEN}`));
    const { stderr } = await search('zorblat rides', at(server));
    expect(stderr).toMatch(/HTTP 401 Unauthorized "Bad key \.\.\.".*TIP_MODEL_EMBEDDING_TOKEN/);
    expect(server.requests).toHaveLength(1);
  });
});

test("the vocabulary's vectors are stored for each model, and rebuilt if damaged", async () => {
  const [server, cwd] = [await endpoint(), folderWith()];
  const requestsOf = async (flags = at(server)) => {
    const before = server.requests.length;
    const result = await search('zorblat rides on Sunday', flags, { cwd });
    expect(result.queries).toEqual([NEAREST]);
    return { ...result, requests: server.requests.length - before };
  };
  const first = await requestsOf();
  expect((await requestsOf()).requests).toBe(1);
  const path = join(first.cache, readdirSync(first.cache)[0]);
  const whole = readFileSync(path);
  for (const damaged of [whole.subarray(0, 20_000), Buffer.from(whole).fill(7, statSync(path).size / 2)]) {
    writeFileSync(path, damaged);
    expect(await requestsOf()).toMatchObject({
      requests: first.requests,
      stderr: expect.stringContaining('is damaged'),
    });
  }
  expect((await requestsOf([...at(server), '--embedding-model', 'other'])).requests).toBe(first.requests);
  expect(readdirSync(first.cache)).toHaveLength(2);
});

test('with two leftovers, each suggestion rewords both, and the weather is said to be unknown', async () => {
  const { notUnderstood, queries } = await search('zorblat rides on Sunday in the rain', at(await endpoint()));
  expect(queries[0]).toEqual(NEAREST);
  expect(notUnderstood[1]).toMatchObject({ words: 'rain', reason: 'Trip records say nothing about the weather.' });
});

describe('without the model, suggestions come from spelling and the message says why', () => {
  test('offline', async () => {
    const { code, stderr, queries } = await search('cheep rides', []);
    expect([code, queries[0][0]]).toEqual([2, 'cheap rides']);
    expect(stderr).toMatch(/spelling alone, because .* HF_HUB_OFFLINE is set.*--embedding-model/);
  });

  test.each([
    [{}, 'is not a folder with tokenizer.json'],
    [{ 'tokenizer.json': '{}', 'model.onnx': 'text' }, 'the embedding model cannot be run'],
  ])('if the named folder holds %j', async (files, message) => {
    const { code, stderr } = await search('cheep rides', ['--embedding-model', folderWith(files)]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

describe('the model hub', () => {
  const HF_TOKEN = 'hf_madeUp';
  const REVISION = '751bff37182d3f1213fa05d7196b954e230abad9';
  const pathAt = (revision: string) => `/Xenova/all-MiniLM-L6-v2/resolve/${revision}/tokenizer.json`;
  const signatures = ({ requests }) => requests.map(({ headers }) => headers.authorization);
  async function fetchFrom(HF_ENDPOINT: string, env = {}) {
    const variables = { HF_ENDPOINT, HF_TOKEN, HF_HUB_OFFLINE: '', HF_HUB_DISABLE_IMPLICIT_TOKEN: '', ...env };
    const result = await search('cheep rides', [], { env: variables });
    expect(result.stdout + result.stderr).not.toContain(HF_TOKEN);
    expect([result.code, existsSync(result.cache)]).toEqual([2, false]);
    return result.stderr;
  }

  test("is asked for the digest's revision, and other bytes are refused with the way out", async () => {
    const hub = await serve((_, response) => response.end('{}'));
    expect(await fetchFrom(hub.url)).toMatch(new RegExp(`expected SHA-256 digest.*${REVISION}.*--embedding-model`));
    expect(hub.requests.map(({ url }) => url)).toEqual([pathAt(REVISION)]);
  });

  test('is asked for its main branch if it lacks that revision, and the digest still counts', async () => {
    const hub = await serve(({ url }, response) => response.writeHead(url === pathAt('main') ? 200 : 404).end('{}'));
    expect(await fetchFrom(hub.url)).toMatch(
      /HTTP 404.*trying its main branch[^]*main.tokenizer.json does not have the/,
    );
    expect(hub.requests.map(({ url }) => url)).toEqual([pathAt(REVISION), pathAt('main')]);
  });

  test('gets HF_TOKEN, and the host that it redirects to does not', async () => {
    const store = await serve((_, response) => response.end('{}'));
    const hub = await serve(({ url }, response) =>
      response.writeHead(302, { location: url === '/moved' ? store.url : '/moved' }).end(),
    );
    await fetchFrom(hub.url, { HF_TOKEN: `${HF_TOKEN}\n` });
    expect([signatures(hub), signatures(store)]).toEqual([[`Bearer ${HF_TOKEN}`, `Bearer ${HF_TOKEN}`], [undefined]]);
  });

  test('may refuse the token, which is then named and not shown', async () => {
    const hub = await serve((_, response) => response.writeHead(401).end(`Bad token ${HF_TOKEN}`));
    expect(await fetchFrom(hub.url)).toMatch(/HTTP 401 Unauthorized. Check HF_TOKEN/);
    expect(await fetchFrom(hub.url, { HF_TOKEN: `${HF_TOKEN}\nmore` })).toContain('invalid authorization header');
    expect(hub.requests).toHaveLength(1);
  });

  test('gets no token if its URL has a password, or if the user forbids it', async () => {
    const hub = await serve((_, response) => response.end('{}'));
    await fetchFrom(`http://me:word@${hub.host}`);
    await fetchFrom(hub.url, { HF_HUB_DISABLE_IMPLICIT_TOKEN: '1' });
    expect(signatures(hub)).toEqual([`Basic ${btoa('me:word')}`, undefined]);
  });
});
