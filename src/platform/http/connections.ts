// How a request reaches its server. The rules for proxies are curl's, since that is what people try their variables with.
// One difference: curl ignores upper-case HTTP_PROXY, while Python, Go and this code use it.
import { BlockList, isIP } from 'node:net';
import { unescape } from 'node:querystring';
import type { ConnectionOptions } from 'node:tls';
import { Agent, type Dispatcher, Pool, ProxyAgent } from 'undici';
import { codeOf } from '../../basics/errors';
import { describeStatus, HttpFailure, isTransientStatus } from './retry';

/** Which authorities to trust, and which certificate to show. It applies to servers, never to a proxy. */
export type TlsOptions = Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'rejectUnauthorized'>;

/** Connects to each origin directly or through its proxy. No step of connecting may stay silent beyond the timeout. */
export function openConnections(timeout: number, tls: TlsOptions): Agent {
  // Chosen for each origin, since a redirect may lead to one that no_proxy treats differently.
  const factory = (origin: string | URL): Dispatcher => {
    const proxy = chooseProxy(new URL(origin), process.env);
    if (!proxy) return new Pool(origin, { connect: { timeout, ...tls } });
    return new ProxyAgent({
      uri: proxy.origin,
      // undici would leave out a user without a password, which is how some proxies take an API key.
      token: authorizationIn(proxy),
      proxyTunnel: false,
      proxyTls: { timeout },
      requestTls: { timeout, ...tls },
      clientFactory: (url, options) => new Tunnels(url, { ...options, headersTimeout: timeout }),
    });
  };
  return new Agent({ factory });
}

/** Asks a proxy for tunnels. Left to itself, undici asks again at once and for ever when the proxy hangs up. */
class Tunnels extends Pool {
  override async connect(options: Dispatcher.ConnectOptions): Promise<Dispatcher.ConnectData> {
    const tunnel = await super.connect(options).catch((error: unknown) => {
      throw codeOf(error) === 'UND_ERR_SOCKET' ? new HttpFailure('the proxy dropped the connection', true) : error;
    });
    if (tunnel.statusCode === 200) return tunnel;
    tunnel.socket.on('error', () => {}).destroy();
    throw new HttpFailure(
      `the proxy answered ${describeStatus(tunnel.statusCode)}`,
      isTransientStatus(tunnel.statusCode),
    );
  }
}

/** The proxy that the variables name for a URL, if any. undici's own choice knows neither `all_proxy` nor ranges. */
export function chooseProxy(url: URL, variables: NodeJS.ProcessEnv): URL | undefined {
  const findName = (name: string): string | undefined => [name, name.toUpperCase()].find((form) => variables[form]);
  const read = (name: string): string => variables[findName(name) ?? name]?.trim() ?? '';
  const name = findName(`${url.protocol.slice(0, -1)}_proxy`) ?? findName('all_proxy');
  const exemptions =
    read('no_proxy')
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  if (!name || exemptions.some((entry) => covers(entry, url))) return undefined;

  const address = read(name).includes('://') ? read(name) : `http://${read(name)}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  const problem = /^socks/i.test(address) ? 'names a SOCKS proxy, and SOCKS is not supported' : 'is not an http(s) URL';
  throw new HttpFailure(`${name} ${problem}; name an HTTP proxy there, or add ${url.hostname} to no_proxy`, false);
}

/** An entry of `no_proxy` is `*`, a domain with all below it, an address or a CIDR range. It may end in a port. */
function covers(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const [, pattern = entry, port] = /^([^:]*|\[.*\]):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const [host, wanted] = [url.hostname, pattern].map((name) => name.replace(/^\*?\.|\.$|[[\]]/g, ''));
  return isIP(host) ? isInRange(host, wanted) : `.${host}`.endsWith(`.${wanted}`);
}

function isInRange(address: string, range: string): boolean {
  const [family, width] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  const [, network = '', bits = width] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(network) !== isIP(address) || Number(bits) > width) return false;
  const subnets = new BlockList();
  subnets.addSubnet(network, Number(bits), family);
  return subnets.check(address, family);
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

/** Returns the header for a URL's user and password. As in curl, either may be empty. */
export function authorizationIn({ username, password }: URL): string | undefined {
  return username || password ? basicAuthorization(unescape(username), unescape(password)) : undefined;
}
