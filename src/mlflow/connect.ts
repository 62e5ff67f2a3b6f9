import { X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createSecureContext } from 'node:tls';
import type { StageContext } from '../config/context';
import type { Settings } from '../config/schema';
import type { TlsOptions } from '../platform/http/connections';
import { HttpClient } from '../platform/http/http-client';
import { HttpFailure } from '../platform/http/retry';
import { codeOf, messageOf } from '../basics/errors';
import { isHttpUrl } from '../sources/locate';
import { withoutCredentials } from '../basics/redact';
import { MlflowApi } from './mlflow-api';

export type MlflowContext = Pick<StageContext, 'settings' | 'logger' | 'signal' | 'warn'>;

const SERVER_CERT = 'MLFLOW_TRACKING_SERVER_CERT_PATH';
const CLIENT_CERT = 'MLFLOW_TRACKING_CLIENT_CERT_PATH';

/** Does some work on the MLflow server. If the server or the way to it fails, returns the reason. Other errors are thrown. */
export async function withMlflow(
  server: string,
  { settings, logger, signal }: MlflowContext,
  work: (api: MlflowApi) => Promise<void>,
): Promise<string | undefined> {
  if (!isHttpUrl(server)) return 'only a tracking server with an http(s) URL can be used';
  const usesTls = /^https:/i.test(server);
  let http: HttpClient | undefined;
  try {
    http = new HttpClient(settings, signal, logger, usesTls ? tlsOptionsOf(settings) : {});
    await work(new MlflowApi(server, settings, http));
    return undefined;
  } catch (error) {
    signal.throwIfAborted();
    if (!(error instanceof HttpFailure)) throw error;
    const reason = withoutCredentials(error.message).replace('NODE_EXTRA_CA_CERTS', SERVER_CERT);
    // Some servers that want a client certificate say so, and others just hang up.
    const mayWantOne = usesTls && /connection was dropped|requires a client certificate/.test(reason);
    return mayWantOne ? `${reason}; if it asks for a client certificate, check ${CLIENT_CERT}` : reason;
  } finally {
    await http?.close();
  }
}

/** The three certificate settings mean what they mean to MLflow's own client. */
function tlsOptionsOf({ mlflowServerCert, mlflowClientCert, mlflowInsecureTls }: Settings): TlsOptions {
  if (mlflowInsecureTls && mlflowServerCert)
    throw new HttpFailure(`MLFLOW_TRACKING_INSECURE_TLS and ${SERVER_CERT} are both set; unset one`, false);
  return {
    ...(mlflowInsecureTls && { rejectUnauthorized: false }),
    ...(mlflowServerCert && readPem(SERVER_CERT, mlflowServerCert, 'certificates', readAuthorities)),
    ...(mlflowClientCert && readPem(CLIENT_CERT, mlflowClientCert, 'a certificate and its key', readIdentity)),
  };
}

function readPem(variable: string, path: string, content: string, read: (path: string) => TlsOptions): TlsOptions {
  try {
    return read(path);
  } catch (error) {
    if (!/^(?:E[A-Z]+$|ERR_OSSL)/.test(codeOf(error) ?? '')) throw error;
    throw new HttpFailure(`${path} (${variable}) must hold ${content} in PEM format (${messageOf(error)})`, false);
  }
}

function readAuthorities(path: string): TlsOptions {
  const files = statSync(path).isDirectory() ? readdirSync(path).map((name) => join(path, name)) : [path];
  const ca = files
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile())
    .map((file) => readFileSync(file, 'utf8'))
    .join('\n');
  // Node would accept any text as `ca`, and then trust nobody.
  new X509Certificate(ca);
  return { ca };
}

function readIdentity(path: string): TlsOptions {
  const pem = readFileSync(path);
  createSecureContext({ cert: pem, key: pem });
  return { cert: pem, key: pem };
}
