import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Settings } from '../config/schema';
import { basicAuthorization } from '../platform/http/connections';
import type { HttpClient, HttpRequest, HttpResponse } from '../platform/http/http-client';
import { describeStatus, HttpFailure } from '../platform/http/retry';

const MAX_DETAIL_LENGTH = 300;
const SIGN_IN_ADVICE = 'check MLFLOW_TRACKING_TOKEN, or MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD';
const HOST_ADVICE = "add this host and port to the server's --allowed-hosts";
const NOT_MLFLOW = 'the answer is not from an MLflow server';

/** The folder in an artifact URI that the tracking server stores itself. */
const SERVED_FOLDER = /^(?:mlflow-artifacts:(?:\/\/[^/]*)?|https?:.*\/mlflow-artifacts\/artifacts)\/(.*?)\/?$/;

/** An answer that is not a success, with MLflow's own code where it gave one. */
export class MlflowFailure extends HttpFailure {
  constructor(
    message: string,
    readonly status: number,
    readonly errorCode: string | undefined,
  ) {
    super(message, false);
  }
}

/** Returns a handler for `catch` that recovers from one of MLflow's error codes, and from nothing else. */
export function onErrorCode<T>(code: string, recover: () => T): (error: unknown) => T {
  return (error) => {
    if (error instanceof MlflowFailure && error.errorCode === code) return recover();
    throw error;
  };
}

/** Signs and sends requests to MLflow's REST API, checks the shape of its answers, and explains its refusals. */
export class MlflowApi {
  private readonly authorization: string | undefined;
  private readonly headers: Record<string, string>;

  constructor(
    private readonly server: string,
    { mlflowToken, mlflowUsername, mlflowPassword, mlflowWorkspace }: Settings,
    private readonly http: HttpClient,
  ) {
    // As in MLflow's own client, a user and password win over a token.
    this.authorization =
      mlflowUsername && mlflowPassword
        ? basicAuthorization(mlflowUsername, mlflowPassword)
        : mlflowToken && `Bearer ${mlflowToken}`;
    this.headers = mlflowWorkspace ? { 'x-mlflow-workspace': mlflowWorkspace } : {};
  }

  get<T>(call: string, query: Record<string, string>, answer: z.ZodType<T>): Promise<T> {
    const { authorization, headers } = this;
    return this.http.send(this.urlOf(`mlflow/${call}`, query), { authorization, headers }, reader(answer));
  }

  post<T>(call: string, body: object, answer: z.ZodType<T>): Promise<T> {
    return this.http.send(this.urlOf(`mlflow/${call}`), this.withJson('POST', body), reader(answer));
  }

  /** Makes a change that is safe to repeat, and whose answer holds nothing of use. */
  async change(call: string, body: object, method: HttpRequest['method'] = 'POST'): Promise<void> {
    await this.http.send(this.urlOf(`mlflow/${call}`), this.withJson(method, body), reader(z.object({})));
  }

  /**
   * Posts what must not happen twice. Perhaps only the answer was lost, so each retry first searches for the result.
   * A slow server may carry out the first request after that search, so `removeExtra` is given any second result.
   */
  async createOnce<T>(
    call: string,
    body: object,
    answer: z.ZodType<T>,
    search: () => Promise<T[]>,
    removeExtra?: (extra: T) => Promise<void>,
  ): Promise<T> {
    const url = this.urlOf(`mlflow/${call}`);
    let attempts = 0;
    const created = await this.http.retrying(url, async () => {
      const [earlier] = attempts++ > 0 ? await search() : [];
      return earlier ?? this.http.sendOnce(url, this.withJson('POST', body), reader(answer));
    });
    if (attempts > 1 && removeExtra)
      for (const found of await search()) if (!isDeepStrictEqual(found, created)) await removeExtra(found);
    return created;
  }

  /** Uploads a file. This works only where the server stores artifacts itself, as it does by default. */
  async upload(artifactUri: string, name: string, size: number, body: HttpRequest['body']): Promise<void> {
    const folder = SERVED_FOLDER.exec(artifactUri)?.[1];
    if (folder === undefined) {
      const advice = 'use a new experiment on a server started with --serve-artifacts';
      throw new HttpFailure(`the files belong in ${artifactUri}; ${advice}`, false);
    }
    const headers = { ...this.headers, 'content-length': String(size), 'content-type': 'application/octet-stream' };
    const request = { method: 'PUT', authorization: this.authorization, headers, body } as const;
    await this.http.send(this.urlOf(`mlflow-artifacts/artifacts/${folder}/${name}`), request, async (response) => {
      if (response.status >= 300) throw failureOf(response.status, await response.body.text());
    });
  }

  private withJson(method: HttpRequest['method'], body: object): HttpRequest {
    const headers = { ...this.headers, 'content-type': 'application/json' };
    return { method, authorization: this.authorization, headers, body: () => JSON.stringify(body) };
  }

  private urlOf(path: string, query: Record<string, string> = {}): string {
    const url = new URL(this.server);
    url.pathname = `${url.pathname.replace(/\/$/, '')}/api/2.0/${path}`;
    for (const [key, value] of Object.entries(query)) url.searchParams.set(key, value);
    return url.href;
  }
}

function reader<T>(shape: z.ZodType<T>): (response: HttpResponse) => Promise<T> {
  return async ({ status, body }) => {
    const text = await body.text();
    const answer = parseObject(text);
    if (status >= 300 || !answer) throw failureOf(status, text);
    const checked = shape.safeParse(answer, { jitless: true });
    if (!checked.success) throw new HttpFailure(NOT_MLFLOW, false);
    return checked.data;
  };
}

/** MLflow's handlers answer in JSON, and the checks in front of them in plain text. A web page is from something else. */
function failureOf(status: number, text: string): MlflowFailure {
  const answer = parseObject(text);
  const said = /^\s*</.test(text) ? NOT_MLFLOW : String(answer?.message ?? text);
  const detail = said.replace(/\s+/g, ' ').trim().replace(/\.$/, '').slice(0, MAX_DETAIL_LENGTH);
  const advice = /invalid host header/i.test(text) ? HOST_ADVICE : [401, 403].includes(status) && SIGN_IN_ADVICE;
  const message = `${describeStatus(status)}${detail && `: ${detail}`}${advice ? `; ${advice}` : ''}`;
  return new MlflowFailure(message, status, answer?.error_code);
}

function parseObject(text: string): { message?: string; error_code?: string } | undefined {
  try {
    return (JSON.parse(text) as object | null) ?? undefined;
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
