import { randomUUID } from 'node:crypto';
import { Client, connectivityState, credentials, Metadata, type ServiceError, status } from '@grpc/grpc-js';
import { withoutCredentials } from '../basics/redact';
import { printable } from '../basics/format';
import { QueryFailure } from '../read/sql/database';
import type { Endpoint } from './endpoint';
import { SparkUnavailable } from './failures';
import { type Method, wireOf } from './protocol';

const CONNECT_TIMEOUT_MS = 5000;
/** Notices a server that vanished in a long query. gRPC servers refuse more frequent pings. */
const KEEPALIVE_MS = 6 * 60_000;
/** Between retries gRPC must have tried to connect again, or they would fail without asking the server. */
const RECONNECT_MS = 200;
const MAX_MESSAGE_LENGTH = 400;
/** What Spark 3.5 puts before the reason why a task failed. */
const TASK_PREAMBLE = /^Job aborted due to stage failure: .*? executor \S+\): (?:[\w.]+Exception: )?/;

/** Calls to one Spark Connect server within one session of our own, with failures worded for the user. */
export class Channel {
  private readonly client: Client;
  private readonly metadata = new Metadata();
  private readonly identity: object;

  constructor(readonly endpoint: Endpoint) {
    const { address, tls, headers, userId, isLoopback } = endpoint;
    this.client = new Client(`dns:${address}`, tls ? credentials.createSsl(tls.ca) : credentials.createInsecure(), {
      'grpc.max_receive_message_length': -1,
      'grpc.keepalive_time_ms': KEEPALIVE_MS,
      'grpc.initial_reconnect_backoff_ms': RECONNECT_MS,
      'grpc.max_reconnect_backoff_ms': RECONNECT_MS,
      'grpc.service_config_disable_resolution': 1,
      'grpc.use_local_subchannel_pool': 1,
      'grpc.enable_http_proxy': isLoopback ? 0 : 1,
      ...endpoint.channelOptions,
    });
    for (const [name, value] of Object.entries(headers)) this.metadata.set(name, value);
    this.identity = { sessionId: randomUUID(), user: { userId } };
  }

  /** Waits until the connection stands or has failed; the first call then gives the reason for a failure. */
  async connect(signal: AbortSignal): Promise<void> {
    const channel = this.client.getChannel();
    const deadline = Date.now() + CONNECT_TIMEOUT_MS;
    const settled = [connectivityState.READY, connectivityState.TRANSIENT_FAILURE];
    for (let state; !settled.includes((state = channel.getConnectivityState(true)));) {
      signal.throwIfAborted();
      if (Date.now() > deadline) throw this.unreachable(`no answer in ${CONNECT_TIMEOUT_MS / 1000} s`);
      await new Promise((resolve) => channel.watchConnectivityState(state, Date.now() + 100, resolve));
    }
  }

  async call<Response>(method: Method, request: object, signal: AbortSignal): Promise<Response> {
    const responses: Response[] = [];
    for await (const response of this.stream<Response>(method, request, signal)) responses.push(response);
    return responses[0];
  }

  /** On the wire, a call with one answer is a stream of one. */
  async *stream<Response>(method: Method, request: object, signal: AbortSignal): AsyncGenerator<Response> {
    signal.throwIfAborted();
    const message = { ...this.identity, ...request };
    const call = this.client.makeServerStreamRequest(...wireOf<Response>(method), message, this.metadata);
    const cancel = (): void => call.cancel();
    // Cancelling ends in an error event, which may come when nothing is reading any more.
    call.on('error', () => {});
    signal.addEventListener('abort', cancel);
    try {
      yield* call as AsyncIterable<Response>;
    } catch (error) {
      signal.throwIfAborted();
      throw typeof (error as ServiceError).code === 'number' ? this.explain(error as ServiceError) : error;
    } finally {
      signal.removeEventListener('abort', cancel);
      cancel();
    }
  }

  close(): void {
    this.client.close();
  }

  private explain({ code, details, message }: ServiceError): Error {
    const reason = this.harmless(details ?? message) || 'no reason given';
    if (code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED) {
      return new SparkUnavailable(`Spark at ${this.endpoint.address} refused access (${reason}). Check --spark-token.`);
    }
    if (code === status.UNAVAILABLE || /RST_STREAM|INVALID_CURSOR\.DISCONNECTED/.test(reason)) {
      return this.unreachable(reason, !/certificate/i.test(reason));
    }
    return code === status.UNIMPLEMENTED ? this.unreachable(reason) : new QueryFailure(reason);
  }

  private unreachable(reason: string, isTransient = false): SparkUnavailable {
    const { address, tls } = this.endpoint;
    return new SparkUnavailable(
      `Cannot reach Spark Connect at ${address} (${reason}). Check that it is running, that --spark-remote names it, ` +
        (tls
          ? 'and that it has TLS with a trusted certificate (--spark-ca-file).'
          : 'and whether it needs --spark-tls.'),
      isTransient,
    );
  }

  /** The first line of what a server said, which may quote the headers that it was sent. */
  private harmless(text: string): string {
    const secrets = Object.values(this.endpoint.headers).map((value) => value.replace(/^Bearer /, ''));
    const hidden = secrets.filter(Boolean).reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
    const [line] = withoutCredentials(hidden)
      .trim()
      .replace(TASK_PREAMBLE, '')
      .split(/\n|\s*SQLSTATE|\s*Resolution note/);
    return printable(line)
      .slice(0, MAX_MESSAGE_LENGTH)
      .replace(/[.\s]+$/, '');
  }
}
