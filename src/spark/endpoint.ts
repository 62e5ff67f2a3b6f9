import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Settings } from '../config/schema';
import { messageOf, UsageError } from '../basics/errors';

/** Where a Spark Connect server is, and how to be let in. */
export interface Endpoint {
  /** `host:port`, which is safe to show. */
  address: string;
  isLoopback: boolean;
  /** Undefined for plain text. Without `ca`, Node's own authorities are trusted. */
  tls: { ca?: Buffer } | undefined;
  userId: string;
  /** Sent with every call. Any of them may be a secret. */
  headers: Record<string, string>;
  /** The options of the gRPC channel that the URL sets. */
  channelOptions: Record<string, number>;
  /** How often a call is repeated while the server is unavailable. */
  retries: number;
}

export type SparkSettings = Pick<Settings, 'sparkRemote' | 'sparkToken' | 'sparkTls' | 'sparkCaFile' | 'httpRetries'>;

const DEFAULT_PORT = 15002;
const REMOTE = /^sc:\/\/(?<host>[\w.-]+|\[[\da-f:.]+\])(?::(?<port>\d{1,5}))?\/?(?<parameters>;.*)?$/i;
const LOOPBACK = /^(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])$/i;
/** Spark's own clients send every other parameter as a header. */
const NOT_HEADERS = /^(?:token|use_ssl|user_id|user_agent|session_id|grpc_max_message_size|grpc_keepalive_\w+)$/;

/** Refuses, before any trip is read, settings that would fail on the way or at the very end. */
export function checkSparkSettings(settings: Settings): void {
  const { engine, ridesTable, sparkRemote, trips = [] } = settings;
  if (engine !== 'spark' && ridesTable === undefined) return;
  if (sparkRemote === undefined) {
    const flag = engine === 'spark' ? '--engine spark' : '--rides-table';
    throw new UsageError(`${flag} needs a server. Pass --spark-remote sc://HOST:PORT, or set SPARK_REMOTE.`);
  }
  if (trips.some((location) => location.toLowerCase() === `table:${ridesTable?.toLowerCase()}`) && ridesTable) {
    throw new UsageError(`--rides-table ${ridesTable} is also read by --trips, and would be replaced. Choose another.`);
  }
  endpointOf(settings);
}

/** No message quotes the URL, which may hold a token. */
export function endpointOf(settings: SparkSettings): Endpoint {
  const { sparkRemote = '', sparkToken, sparkTls, sparkCaFile, httpRetries } = settings;
  const { host, port = DEFAULT_PORT, parameters: given = '' } = REMOTE.exec(sparkRemote.trim())?.groups ?? {};
  if (!host || !(Number(port) >= 1 && Number(port) <= 65_535)) {
    throw new UsageError('--spark-remote (or SPARK_REMOTE) must be a Spark Connect URL such as sc://localhost:15002.');
  }
  const parameters = parametersOf(given);
  // As in Spark's own clients, a token in the URL beats the one in Spark's variable.
  const ownToken = sparkToken === process.env.SPARK_CONNECT_AUTHENTICATE_TOKEN ? undefined : sparkToken;
  const token = (ownToken ?? parameters.get('token') ?? sparkToken)?.trim();
  const isLoopback = LOOPBACK.test(host);
  // A token never crosses a network in the clear.
  const usesTls = sparkTls || sparkCaFile || /^true$/i.test(parameters.get('use_ssl') ?? '') || (token && !isLoopback);
  const headers = Object.fromEntries([...parameters].filter(([name]) => !NOT_HEADERS.test(name)));
  if (token) headers.authorization = `Bearer ${token}`;
  if (Object.values(headers).some((value) => /[^ -~]/.test(value))) {
    throw new UsageError('--spark-token and the parameters of --spark-remote must be printable ASCII on one line.');
  }
  return {
    address: `${host}:${port}`,
    isLoopback,
    tls: usesTls ? { ca: sparkCaFile === undefined ? undefined : readCertificates(sparkCaFile) } : undefined,
    userId: parameters.get('user_id') ?? 'tip-model',
    headers,
    channelOptions: keepaliveOptionsOf(parameters),
    retries: httpRetries,
  };
}

/** Translates Spark's four `grpc_keepalive_*` parameters, which say when to ping the server, into gRPC's options. */
function keepaliveOptionsOf(parameters: Map<string, string>): Record<string, number> {
  const read = (suffix: string): number | undefined => {
    const name = `grpc_keepalive_${suffix}`;
    const value = parameters.get(name)?.toLowerCase();
    if (value === undefined) return undefined;
    const isDuration = suffix.endsWith('_ms');
    if (isDuration ? /^[1-9]\d{0,8}$/.test(value) : /^(?:true|false)$/.test(value))
      return Number(isDuration ? value : value === 'true');
    throw new UsageError(`${name} in --spark-remote must be ${isDuration ? 'milliseconds above 0' : 'true or false'}.`);
  };
  const options = Object.entries({
    'grpc.keepalive_time_ms': read('enabled') === 0 ? -1 : read('time_ms'),
    'grpc.keepalive_timeout_ms': read('timeout_ms'),
    'grpc.keepalive_permit_without_calls': read('without_calls'),
  });
  return Object.fromEntries(options.filter((option): option is [string, number] => option[1] !== undefined));
}

function parametersOf(text: string): Map<string, string> {
  const pairs = text.split(';').filter(Boolean);
  return new Map(
    pairs.map((pair) => {
      const [, name, value] = /^([\w.-]+)=((?:[^%]|%[0-7][\da-f])*)$/i.exec(pair) ?? [];
      if (!name)
        throw new UsageError('The parameters of --spark-remote must be URL-encoded, as in /;name=value;name=value.');
      return [name.toLowerCase(), decodeURIComponent(value)];
    }),
  );
}

function readCertificates(path: string): Buffer {
  try {
    const certificates = readFileSync(path);
    new X509Certificate(certificates);
    return certificates;
  } catch (error) {
    throw new UsageError(`--spark-ca-file ${path} must be a file of PEM certificates (${messageOf(error)}).`);
  }
}
