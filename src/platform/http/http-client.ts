import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { type Agent, type Dispatcher, errors, interceptors, request } from 'undici';
import { codeOf, messageOf } from '../../basics/errors';
import type { Logger } from '../../basics/logger';
import { withoutSecrets } from '../../basics/redact';
import { PRODUCT_VERSION } from '../version';
import { authorizationIn, openConnections, type TlsOptions } from './connections';
import { describeStatus, HttpFailure, isTransientStatus, parseRetryAfter, withRetries } from './retry';

const followRedirects = interceptors.redirect({ maxRedirections: 10 });

export interface HttpSettings {
  /** In seconds. */
  httpTimeout: number;
  httpRetries: number;
}

export interface HttpRequest {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  headers?: Record<string, string>;
  /** Sent to the URL's own server only. It wins over a user and password in the URL. */
  authorization?: string;
  /** A function, so that each attempt and each redirect starts the body afresh. */
  body?: () => string | Readable;
}

export interface HttpResponse {
  status: number;
  header(name: string): string | undefined;
  body: Dispatcher.ResponseData['body'];
}

type Receiver<T> = (response: HttpResponse) => Promise<T>;

/** HTTP with timeouts, redirects, the usual proxy variables, and retries. */
export class HttpClient {
  private readonly timeoutMs: number;
  private readonly connections: Agent;
  private readonly onAbort = (): void => void this.close();

  constructor(
    private readonly settings: HttpSettings,
    private readonly signal: AbortSignal,
    private readonly logger: Logger,
    tls: TlsOptions = {},
  ) {
    this.timeoutMs = Math.ceil(settings.httpTimeout * 1000);
    this.connections = openConnections(this.timeoutMs, tls);
    // undici notices a request's signal only once it has connected.
    signal.addEventListener('abort', this.onAbort);
  }

  /**
   * Sends a request and has `receive` read the response. Both are repeated after a 408, a 429, a 5xx or a broken
   * connection, which is why undici's own retry is not used: that ends once a body has started to arrive.
   */
  send<T>(url: string, options: HttpRequest, receive: Receiver<T>): Promise<T> {
    return this.retrying(url, () => this.sendOnce(url, options, receive));
  }

  /** Repeats an attempt at a URL while it fails in a way that may pass. */
  retrying<T>(url: string, attempt: () => Promise<T>): Promise<T> {
    return withRetries(attempt, {
      retries: this.settings.httpRetries,
      signal: this.signal,
      onRetry: (problem, pauseMs) =>
        this.logger.info(`${withoutSecrets(url)}: ${problem}; trying again in ${(pauseMs / 1000).toFixed(1)} s`),
    });
  }

  /** For a request that is not safe to repeat blindly. */
  async sendOnce<T>(url: string, options: HttpRequest, receive: Receiver<T>): Promise<T> {
    let response: HttpResponse | undefined;
    try {
      response = await this.exchange(new URL(url), options);
      if (isTransientStatus(response.status)) throw transientFailure(describeStatus(response.status), response);
      return await receive(response);
    } catch (error) {
      throw isFromNetwork(error) ? networkFailure(error) : error;
    } finally {
      response?.body.destroy();
    }
  }

  async close(): Promise<void> {
    this.signal.removeEventListener('abort', this.onAbort);
    await this.connections.destroy();
  }

  private async exchange(url: URL, options: HttpRequest): Promise<HttpResponse> {
    const response = await request(url, {
      dispatcher: this.connections.compose(fillEachHop(url, options), followRedirects),
      method: options.method ?? 'GET',
      signal: this.signal,
      headersTimeout: this.timeoutMs,
      bodyTimeout: this.timeoutMs,
    });
    return {
      status: response.statusCode,
      header: (name) => [response.headers[name]].flat()[0],
      // An unread body reports its own destruction as an error.
      body: response.body.on('error', () => {}),
    };
  }
}

/** Adds the headers and the body anew after each redirect, since undici sends a stream only once. */
function fillEachHop(url: URL, options: HttpRequest): Dispatcher.DispatcherComposeInterceptor {
  const authorization = options.authorization ?? authorizationIn(url);
  return (dispatch) => (hop, handler) => {
    // A 303 turns any request into a GET.
    const { headers, body }: HttpRequest = hop.method === (options.method ?? 'GET') ? options : {};
    const signature = authorization && isSameServer(url, new URL(String(hop.origin))) ? { authorization } : {};
    const userAgent = { 'user-agent': `tip-model/${PRODUCT_VERSION}` };
    return dispatch({ ...hop, headers: { ...userAgent, ...signature, ...headers }, body: body?.() }, handler);
  };
}

/** A response's bytes as they were sent. `onShare` hears how much has arrived, where the length was stated. */
export async function* bytesOf(response: HttpResponse, onShare?: (share?: number) => void): AsyncGenerator<Buffer> {
  const promised = Number(response.header('content-length')) || undefined;
  let length = 0;
  for await (const chunk of response.body as AsyncIterable<Buffer>) {
    length += chunk.length;
    onShare?.(promised && length / promised);
    yield chunk;
  }
  if (promised && length !== promised) throw new HttpFailure(`${length} of ${promised} bytes arrived`, true);
}

/** The same, without the compression that the server added for the journey. */
export async function* contentOf(response: HttpResponse, onShare?: (share?: number) => void): AsyncGenerator<Buffer> {
  const bytes = bytesOf(response, onShare);
  const isCompressed = /\bgzip\b/i.test(response.header('content-encoding') ?? '');
  try {
    // A failure reaches the reader of the last stream, which leaves the callback nothing to do.
    yield* isCompressed ? pipeline(Readable.from(bytes), createGunzip(), () => {}) : bytes;
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_') ? new HttpFailure('the compressed data arrived damaged', true) : error;
  }
}

/** A failure to try again after, no sooner than the response asks. */
export function transientFailure(message: string, response: HttpResponse): HttpFailure {
  return new HttpFailure(message, true, parseRetryAfter(response.header('retry-after'), Date.now()));
}

/** The same origin, or the step from http to https on the standard ports, with which many a server answers first. */
export function isSameServer(from: URL, to: URL): boolean {
  return to.origin === from.origin || (!from.port && to.origin === `https://${from.hostname}`);
}

/** Node gives the misuse of a function a code that starts with ERR_, so only a few such codes are the network's. */
function isFromNetwork(error: unknown): boolean {
  if (error instanceof errors.UndiciError || (error as Error).name === 'HTTPParserError') return true;
  return /^(?!ERR_).|^ERR_(?:SSL|TLS|SOCKET|STREAM_PREMATURE_CLOSE|INVALID_URL)/.test(codeOf(error) ?? '');
}

function networkFailure(error: unknown): HttpFailure {
  const code = codeOf(error) ?? '';
  if (/TIMEOUT/.test(code)) return new HttpFailure('no answer within --http-timeout', true);
  if (/UND_ERR_SOCKET|CONTENT_LENGTH_MISMATCH|ECONNRESET/.test(code))
    return new HttpFailure('the connection was dropped', true);
  if (/SELF_SIGNED|UNABLE_TO_(?:VERIFY|GET_ISSUER)/.test(code))
    return new HttpFailure(`${messageOf(error)}; name your own authority's certificate in NODE_EXTRA_CA_CERTS`, false);
  if (/^ERR_SSL_.*ALERT_(?:CERTIFICATE_REQUIRED|BAD_CERTIFICATE|UNKNOWN_CA)/.test(code))
    return new HttpFailure('the server requires a client certificate that it trusts', false);
  return new HttpFailure(messageOf(error) || code, !/CERT|PRX_TLS|INVALID_(?:ARG|URL)/.test(code));
}
