// Fetches the default embedding model from the model hub. The HF_ variables mean what they do to the hub's own clients.
import type { StageContext } from '../../config/context';
import { authorizationIn } from '../../platform/http/connections';
import { contentOf, HttpClient, type HttpResponse } from '../../platform/http/http-client';
import { describeStatus, HttpFailure } from '../../platform/http/retry';
import { withoutSecrets } from '../../basics/redact';
import { digestOf } from '../../runs/digests';
import { EmbeddingFailure } from './embedder';

export interface HubFile {
  path: string;
  bytes: number;
  sha256: string;
}

export const DEFAULT_MODEL = 'Xenova/all-MiniLM-L6-v2';
/** The commit of the model's repository that the digests belong to. */
const REVISION = '751bff37182d3f1213fa05d7196b954e230abad9';
export const WEIGHTS: HubFile = {
  path: 'onnx/model_quantized.onnx',
  bytes: 22_972_370,
  sha256: 'afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1',
};
export const TOKENIZER: HubFile = {
  path: 'tokenizer.json',
  bytes: 711_661,
  sha256: 'da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0',
};

const HUB = 'https://huggingface.co';
/** How a mirror that holds only the main branch may answer when it is asked for a commit. */
const NOT_SERVED = [400, 403, 404];

const USE_FOLDER = 'name a folder that holds the model in --embedding-model';

class Refusal extends HttpFailure {
  constructor(readonly status: number) {
    super(describeStatus(status), false);
  }
}

const isOn = (variable: string): boolean => /^(?:1|on|yes|true)$/i.test(process.env[variable] ?? '');

export async function fetchFromHub(file: HubFile, context: StageContext): Promise<Buffer> {
  const { settings, signal, logger } = context;
  const hub = (process.env.HF_ENDPOINT || HUB).replace(/\/+$/, '');
  const urlAt = (revision: string): string => `${hub}/${DEFAULT_MODEL}/resolve/${revision}/${file.path}`;
  const http = new HttpClient(settings, signal, logger);
  let url = urlAt(REVISION);
  const download = (): Promise<Buffer> =>
    http.send(url, { authorization: authorizationFor(hub) }, (response) => receive(response, file, context));
  try {
    if (isOn('HF_HUB_OFFLINE')) throw new HttpFailure('HF_HUB_OFFLINE is set', false);
    if (!URL.canParse(hub)) throw new HttpFailure('HF_ENDPOINT is not a URL', false);
    logger.info(`Fetching ${withoutSecrets(url)} (${(file.bytes / 1e6).toFixed(1)} MB, only this once)`);
    const content = await download().catch((error: unknown) => {
      if (!(error instanceof Refusal && NOT_SERVED.includes(error.status))) throw error;
      logger.info(`The hub does not serve that revision (${error.message}); trying its main branch`);
      url = urlAt('main');
      return download();
    });
    if (digestOf(content) === file.sha256) return content;
    throw new EmbeddingFailure(
      `${withoutSecrets(url)} does not have the expected SHA-256 digest, so the model has changed or something else answered. ` +
        `Set HF_ENDPOINT to a hub that serves revision ${REVISION} of ${DEFAULT_MODEL}, or download a copy that you trust and ${USE_FOLDER}.`,
    );
  } catch (error) {
    if (!(error instanceof HttpFailure)) throw error;
    throw new EmbeddingFailure(
      `${withoutSecrets(url)} cannot be fetched: ${error.message}. ${adviceOn(error)}, or ${USE_FOLDER}.`,
    );
  } finally {
    await http.close();
  }
}

/** `HttpClient` keeps this from the hosts that the hub redirects to. A user and password in HF_ENDPOINT win over the token. */
function authorizationFor(hub: string): string | undefined {
  const token = isOn('HF_HUB_DISABLE_IMPLICIT_TOKEN') ? undefined : process.env.HF_TOKEN?.trim();
  return authorizationIn(new URL(hub)) ?? (token ? `Bearer ${token}` : undefined);
}

async function receive(response: HttpResponse, file: HubFile, { onStep }: StageContext): Promise<Buffer> {
  // The body of a refusal is not quoted, since it may repeat the token.
  if (response.status !== 200) throw new Refusal(response.status);
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of contentOf(response)) {
    chunks.push(chunk);
    if ((bytes += chunk.length) > file.bytes) break;
    onStep('Downloading the embedding model', bytes / file.bytes);
  }
  return Buffer.concat(chunks);
}

function adviceOn(failure: HttpFailure): string {
  if (!(failure instanceof Refusal)) return 'Try again when online';
  // The hub refuses a token that has expired even for a public model.
  return [401, 403].includes(failure.status)
    ? 'Check HF_TOKEN, which the public hub does not need'
    : 'Check HF_ENDPOINT';
}
