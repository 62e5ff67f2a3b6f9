import { chooseProxy } from '../../src/platform/http/connections';
import { startCommand, until } from '../support/command';
import { folderWith } from '../support/files';
import { failure, jobWith } from '../support/job';
import { serve } from '../support/server';
import { csvOf, manyTrips } from '../support/trips';

const whole = (_, response) => response.end(csvOf(manyTrips(200)));

/** Reads a URL with these proxy variables, and none of the developer's own. */
async function fetchWith(variables: Record<string, string>, trips: string) {
  const own = Object.entries(process.env).filter(([name]) => /_proxy$/i.test(name));
  own.forEach(([name]) => delete process.env[name]);
  Object.assign(process.env, variables);
  try {
    return await jobWith({ trips }).transform();
  } finally {
    Object.keys(variables).forEach((name) => delete process.env[name]);
    Object.assign(process.env, Object.fromEntries(own));
  }
}

describe('choosing a proxy', () => {
  const choose = (url: string, variables) => chooseProxy(new URL(url), variables)?.href;

  test.each([
    [{ https_proxy: 'proxy.test:3128' }, 'http://proxy.test:3128/'],
    [{ HTTPS_PROXY: 'me:word@proxy.test:3128' }, 'http://me:word@proxy.test:3128/'],
    [{ https_proxy: 'https://lower.test', HTTPS_PROXY: 'upper.test' }, 'https://lower.test/'],
    [{ https_proxy: '', ALL_PROXY: 'all.test' }, 'http://all.test/'],
    [{ http_proxy: 'proxy.test' }, undefined],
  ])('%j gives %s for https', (variables, proxy) => {
    expect(choose('https://data.test', variables)).toBe(proxy);
  });

  test.each([
    ['example.test', ['example.test', 'a.b.example.test', 'example.test.'], ['badexample.test', 'example.test.org']],
    ['.Example.test', ['example.test', 'a.example.test'], ['badexample.test']],
    ['*.example.test', ['a.example.test'], ['other.test']],
    ['a.test, b.test:8080 c.test:80', ['a.test:1', 'b.test:8080', 'c.test'], ['b.test']],
    ['127.16.0.0/12,127.0.0.9', ['127.31.255.1', '127.0.0.9'], ['127.32.0.1', '127.0.0.90', 'localhost', '[::1]']],
    ['::1,2001:db8::/32', ['[::1]:5000', '[2001:db8::7]'], ['[2001:db9::7]', '127.0.0.1']],
    ['[::1]:5000', ['[::1]:5000'], ['[::1]']],
    ['0.0.1,127.0.0.0/33,127.0.0.0/', [], ['127.0.0.1']],
    ['*', ['any.test', '127.0.0.1'], []],
  ])('no_proxy=%s covers %j and not %j', (no_proxy, direct, proxied) => {
    const isDirect = (host: string) => !choose(`http://${host}`, { http_proxy: 'proxy.test', no_proxy });
    expect([...direct, ...proxied].filter(isDirect)).toEqual(direct);
  });
});

test('the proxy variables are obeyed', async () => {
  const [origin, proxy] = [await serve(whole), await serve(whole)];
  const fetch = (variables) => fetchWith({ http_proxy: proxy.host, ...variables }, `${origin.url}/a.csv`);
  expect((await fetch({})).read).toBe(200);
  expect([proxy.requests.map(({ url }) => url), origin.requests]).toEqual([[`${origin.url}/a.csv`], []]);
  expect((await fetch({ no_proxy: '127.0.0.0/8' })).read).toBe(200);
  expect([proxy.requests.length, origin.requests.length]).toEqual([1, 1]);
});

test('each step of a redirect takes its own way, with only its own credentials', async () => {
  const [first, last] = [await serve(whole), await serve(whole)];
  const proxy = await serve(({ url }, response) =>
    response.writeHead(302, { location: url!.endsWith('/a.csv') ? '/b.csv' : `${last.url}/c.csv` }).end(),
  );
  const variables = { all_proxy: `key@${proxy.host}`, no_proxy: last.host };
  expect((await fetchWith(variables, `http://me:word@${first.host}/a.csv`)).read).toBe(200);
  const seen = [...proxy.requests, ...last.requests].map(({ url, headers }) => [
    url,
    headers.authorization,
    headers['proxy-authorization'],
  ]);
  const signatures = [`Basic ${btoa('me:word')}`, `Basic ${btoa('key:')}`];
  expect(seen).toEqual([
    [`${first.url}/a.csv`, ...signatures],
    [`${first.url}/b.csv`, ...signatures],
    ['/c.csv', undefined, undefined],
  ]);
});

test('a SOCKS proxy is refused by name, without its password', async () => {
  const { url, host, requests } = await serve(whole);
  const error = await fetchWith({ ALL_PROXY: `socks5h://me:SECRET@${host}` }, `${url}/a.csv`).catch((thrown) => thrown);
  expect(error).toMatchObject(failure(3, /ALL_PROXY .* SOCKS is not supported/));
  expect(error.message).not.toContain('SECRET');
  expect(requests).toEqual([]);
});

// These are processes of their own, because a connection that is left open would keep one from ending.
describe('a proxy that is asked for a tunnel', () => {
  async function startThrough(onConnect, ...flags: string[]) {
    const { host, server } = await serve(whole);
    const tunnels: unknown[] = [];
    server.on('connect', (_, socket) => {
      tunnels.push(socket.on('error', () => {}).on('end', () => socket.destroy()));
      onConnect(socket.resume());
    });
    const options = { cwd: folderWith(), env: { https_proxy: host } };
    return { tunnels, ...startCommand(['--trips', `https://${host}/a.csv`, '--http-retries', '1', ...flags], options) };
  }

  test.concurrent.each([
    ['never answers', () => {}, 2, /no answer within --http-timeout/],
    ['agrees and falls silent', (socket) => socket.write('HTTP/1.1 200 OK\r\n\r\n'), 2, /no answer within/],
    ['hangs up', (socket) => socket.end(), 2, /the proxy dropped the connection/],
    ['is overloaded', (socket) => socket.end('HTTP/1.1 503 Busy\r\n\r\n'), 2, /the proxy answered HTTP 503/],
    ['wants a password', (socket) => socket.end('HTTP/1.1 407 No\r\n\r\n'), 1, /the proxy answered HTTP 407/],
  ])('and %s ends the run', async (_, onConnect, attempts, message) => {
    const timeout = message.source.includes('no answer') ? '1' : '30';
    const { tunnels, done } = await startThrough(onConnect, '--http-timeout', timeout);
    expect(await done).toMatchObject({ code: 3, stderr: expect.stringMatching(message) });
    expect(tunnels).toHaveLength(attempts);
  });

  test.concurrent('does not keep the run from heeding SIGTERM', async () => {
    const { tunnels, child, done } = await startThrough(() => {}, '--http-timeout', '3600');
    await until(() => tunnels.length > 0);
    child.kill('SIGTERM');
    expect(await done).toMatchObject({ code: 143, stderr: expect.stringContaining('SIGTERM') });
  });
});

test.each([
  ['key', 'key:'],
  ['me:p%40ss', 'me:p@ss'],
  ['me:100%', 'me:100%'],
])('a proxy URL with %s@ signs in as %s, for plain requests and for tunnels', async (userInfo, credentials) => {
  const proxy = await serve(whole);
  const seen: unknown[] = [];
  proxy.server.on('connect', ({ headers }, socket) => {
    seen.push(headers['proxy-authorization']);
    socket.end('HTTP/1.1 403 No\r\n\r\n');
  });
  const address = `http://${userInfo}@${proxy.host}`;
  const variables = { HTTP_PROXY: address, HTTPS_PROXY: address };
  await fetchWith(variables, `${proxy.url}/a.csv`);
  await expect(fetchWith(variables, `https://${proxy.host}/a.csv`)).rejects.toMatchObject(failure(3, /HTTP 403/));
  seen.push(proxy.requests[0].headers['proxy-authorization']);
  expect(seen).toEqual(Array(2).fill(`Basic ${btoa(credentials)}`));
});
