import { proxyFor } from '../../src/http/proxy';
import { runCommand, startCommand, until } from '../support/command';
import { folderWith } from '../support/files';
import { serve } from '../support/server';
import { csvOf, manyTrips } from '../support/trips';

const whole = (_, response) => response.end(csvOf(manyTrips(200)));

describe('choosing a proxy', () => {
  const choose = (url: string, variables) => proxyFor(new URL(url), variables)?.href;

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
  const run = (env) =>
    runCommand(['--trips', `${origin.url}/a.csv`], { cwd: folderWith(), env: { http_proxy: proxy.host, ...env } });
  expect((await run({})).code).toBe(0);
  expect([proxy.requests.map(({ url }) => url), origin.requests]).toEqual([[`${origin.url}/a.csv`], []]);
  expect((await run({ no_proxy: '127.0.0.0/8' })).code).toBe(0);
  expect([proxy.requests.length, origin.requests.length]).toEqual([1, 1]);
});

test('a SOCKS proxy is refused by name, without its password', async () => {
  const { url, host, requests } = await serve(whole);
  const env = { ALL_PROXY: `socks5h://me:SECRET@${host}` };
  const { code, stderr } = await runCommand(['--trips', `${url}/a.csv`], { cwd: folderWith(), env });
  expect([code, requests]).toEqual([3, []]);
  expect(stderr).toMatch(/ALL_PROXY .* SOCKS is not supported/);
  expect(stderr).not.toContain('SECRET');
});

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

  test.each([
    ['never answers', () => {}, 2, /no answer within --http-timeout/],
    ['agrees and falls silent', (socket) => socket.write('HTTP/1.1 200 OK\r\n\r\n'), 2, /no answer within/],
    ['hangs up', (socket) => socket.end(), 2, /the proxy dropped the connection/],
    ['is overloaded', (socket) => socket.end('HTTP/1.1 503 Busy\r\n\r\n'), 2, /the proxy answered HTTP 503/],
    ['wants a password', (socket) => socket.end('HTTP/1.1 407 No\r\n\r\n'), 1, /the proxy answered HTTP 407/],
  ])('and %s ends the run', async (_, onConnect, attempts, message) => {
    const { tunnels, done } = await startThrough(onConnect, '--http-timeout', '1');
    expect(await done).toMatchObject({ code: 3, stderr: expect.stringMatching(message) });
    expect(tunnels).toHaveLength(attempts);
  });

  test('does not keep the run from heeding SIGTERM', async () => {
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
  const options = { cwd: folderWith(), env: { HTTP_PROXY: address, HTTPS_PROXY: address } };
  for (const scheme of ['http', 'https']) await runCommand(['--trips', `${scheme}://${proxy.host}/a.csv`], options);
  seen.push(proxy.requests[0].headers['proxy-authorization']);
  expect(seen).toEqual(Array(2).fill(`Basic ${btoa(credentials)}`));
});
