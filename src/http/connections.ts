import type { ConnectionOptions } from 'node:tls';
import { Agent, type Dispatcher, Pool, ProxyAgent } from 'undici';
import { codeOf } from '../runtime/errors';
import { authorizationIn } from './authorization';
import { proxyFor } from './proxy';
import { describeStatus, HttpFailure, isTransientStatus } from './retry';

/** Which authorities to trust, and which certificate to show. It applies to servers, never to a proxy. */
export type TlsOptions = Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'rejectUnauthorized'>;

/** Connects to each origin directly or through its proxy. No step of connecting may stay silent beyond the timeout. */
export function openConnections(timeout: number, tls: TlsOptions): Agent {
  // Chosen for each origin, since a redirect may lead to one that no_proxy treats differently.
  const factory = (origin: string | URL): Dispatcher => {
    const proxy = proxyFor(new URL(origin), process.env);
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
