// Finds the two files of an embedding model: in a folder that the user names, in the cache, or at the model hub.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { StageContext } from '../../config/context';
import { contentOf, HttpClient } from '../../platform/http/http-client';
import { describeStatus, HttpFailure } from '../../platform/http/retry';
import { codeOf, messageOf } from '../../basics/errors';
import { writeAtomically } from '../../platform/files';
import { withoutSecrets } from '../../basics/redact';
import { EmbeddingFailure, embeddingsFolder, keepForLater } from './embedder';

export const DEFAULT_MODEL = 'Xenova/all-MiniLM-L6-v2';

const HUB = 'https://huggingface.co';
const WEIGHTS = {
  path: 'onnx/model_quantized.onnx',
  bytes: 22_972_370,
  sha256: 'afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1',
};
const TOKENIZER = {
  path: 'tokenizer.json',
  bytes: 711_661,
  sha256: 'da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0',
};
const WEIGHTS_NAMES = [WEIGHTS.path, 'model_quantized.onnx', 'onnx/model.onnx', 'model.onnx'];

type HubFile = typeof WEIGHTS;

export interface ModelFiles {
  weights: Buffer;
  tokenizer: Buffer;
}

export const digestOf = (content: Buffer | string): string => createHash('sha256').update(content).digest('hex');

export async function modelFiles(context: StageContext): Promise<ModelFiles> {
  const folder = context.settings.embeddingModel ?? DEFAULT_MODEL;
  if (folder === DEFAULT_MODEL)
    return { tokenizer: await cachedOrFetched(TOKENIZER, context), weights: await cachedOrFetched(WEIGHTS, context) };
  const [weights, tokenizer] = [WEIGHTS_NAMES, [TOKENIZER.path]].map((names) =>
    names.map((name) => join(folder, name)).find(existsSync),
  );
  if (weights && tokenizer) return { weights: read(weights), tokenizer: read(tokenizer) };
  throw new EmbeddingFailure(
    `--embedding-model ${folder} is not a folder with ${TOKENIZER.path} and ${WEIGHTS.path} or model.onnx. ` +
      'Name such a folder, or add --embedding-url if it is the name of a model at an endpoint.',
  );
}

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    if (!codeOf(error)) throw error;
    throw new EmbeddingFailure(`${path} cannot be read (${messageOf(error)}). Check its permissions.`);
  }
}

async function cachedOrFetched(file: HubFile, context: StageContext): Promise<Buffer> {
  const path = join(embeddingsFolder(context), basename(DEFAULT_MODEL), file.path);
  if (existsSync(path)) {
    const content = read(path);
    if (digestOf(content) === file.sha256) return content;
    context.warn(`${path} is damaged, so it is fetched again.`);
  }
  const content = await fetched(file, context);
  await keepForLater(() => writeAtomically(path, [content]), context);
  return content;
}

/** HF_ENDPOINT and HF_HUB_OFFLINE mean what they do to the hub's own clients. */
async function fetched(file: HubFile, { settings, signal, logger, onStep }: StageContext): Promise<Buffer> {
  const url = `${(process.env.HF_ENDPOINT || HUB).replace(/\/+$/, '')}/${DEFAULT_MODEL}/resolve/main/${file.path}`;
  const http = new HttpClient(settings, signal, logger);
  try {
    if (/^(?:1|on|yes|true)$/i.test(process.env.HF_HUB_OFFLINE ?? ''))
      throw new HttpFailure('HF_HUB_OFFLINE is set', false);
    logger.info(`Fetching ${withoutSecrets(url)} (${(file.bytes / 1e6).toFixed(1)} MB, only this once)`);
    return await http.send(url, {}, async (response) => {
      if (response.status !== 200) throw new HttpFailure(describeStatus(response.status), false);
      const chunks: Buffer[] = [];
      let bytes = 0;
      for await (const chunk of contentOf(response)) {
        chunks.push(chunk);
        if ((bytes += chunk.length) > file.bytes) break;
        onStep('Downloading the embedding model', bytes / file.bytes);
      }
      const content = Buffer.concat(chunks);
      if (digestOf(content) === file.sha256) return content;
      throw new HttpFailure('what arrived does not have the expected SHA-256 digest', false);
    });
  } catch (error) {
    if (!(error instanceof HttpFailure)) throw error;
    throw new EmbeddingFailure(
      `${withoutSecrets(url)} cannot be fetched: ${error.message}. ` +
        'Try again when online, or name a folder that holds the model in --embedding-model.',
    );
  } finally {
    await http.close();
  }
}
