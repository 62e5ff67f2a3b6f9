// How near in meaning some texts are to each text of the vocabulary.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { StageContext } from '../../config/context';
import { digestOf } from '../../runs/digests';
import { type Embedder, embeddingsFolder, keepForLater } from './embedder';
import { openEndpoint } from './endpoint';
import { openLocalModel } from './local-model';
import { readVectors, VectorFileError, writeVectors } from './vector-file';

/** For each text, its cosine similarity to each known text. Throws an `EmbeddingFailure` if there is no way to tell. */
export async function similaritiesByMeaning(
  texts: string[],
  known: string[],
  context: StageContext,
): Promise<number[][]> {
  const { embeddingUrl } = context.settings;
  const embedder = embeddingUrl ? openEndpoint(embeddingUrl, context) : await openLocalModel(context);
  try {
    const vectors = await embedder.embed(texts);
    const knownVectors = await storedOrEmbedded(known, vectors[0].length, embedder, context);
    return vectors.map((vector) => knownVectors.map((other) => cosine(vector, other)));
  } finally {
    await embedder.close();
  }
}

async function storedOrEmbedded(
  texts: string[],
  length: number,
  embedder: Embedder,
  context: StageContext,
): Promise<number[][]> {
  // The length is part of the key, since an endpoint may put another model behind the same name.
  const key = digestOf(JSON.stringify([embedder.identity, length, texts]));
  const path = join(embeddingsFolder(context), `vocabulary-${key.slice(0, 16)}.duckdb`);
  if (existsSync(path)) {
    try {
      const stored = await readVectors(path, key);
      if (stored.length === texts.length && stored.every((vector) => vector?.length === length)) return stored;
      throw new VectorFileError('it holds other vectors');
    } catch (error) {
      if (!(error instanceof VectorFileError)) throw error;
      context.warn(`${path} is damaged, so it is rebuilt (${error.message}).`);
    }
  }
  context.logger.info(`Embedding the ${texts.length} phrases of the vocabulary, which is done once for each model`);
  const vectors = await embedder.embed(texts, (share) => context.onStep('Embedding the vocabulary', share));
  await keepForLater(() => writeVectors(path, key, vectors), context);
  // As they will be read back, so that the first search ranks as later ones do.
  return vectors.map((vector) => vector.map(Math.fround));
}

function cosine(a: number[], b: number[]): number {
  const dot = (left: number[], right: number[]): number => left.reduce((sum, value, i) => sum + value * right[i], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}
