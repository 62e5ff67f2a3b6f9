// Finds the two files of an embedding model: in a folder that the user names, in the cache, or at the model hub.
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { StageContext } from '../../config/context';
import { codeOf, messageOf } from '../../basics/errors';
import { writeAtomically } from '../../platform/files';
import { digestOf } from '../../runs/digests';
import { EmbeddingFailure, embeddingsFolder, keepForLater } from './embedder';
import { DEFAULT_MODEL, fetchFromHub, type HubFile, TOKENIZER, WEIGHTS } from './hub';

const WEIGHTS_NAMES = [WEIGHTS.path, 'model_quantized.onnx', 'onnx/model.onnx', 'model.onnx'];

export interface ModelFiles {
  weights: Buffer;
  tokenizer: Buffer;
}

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
  const content = await fetchFromHub(file, context);
  await keepForLater(() => writeAtomically(path, [content]), context);
  return content;
}
