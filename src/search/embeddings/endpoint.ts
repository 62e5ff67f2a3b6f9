// Gets vectors from a server that has OpenAI's embeddings API.
import { z } from 'zod';
import type { StageContext } from '../../config/context';
import { contentOf, HttpClient, type HttpResponse } from '../../platform/http/http-client';
import { describeStatus, HttpFailure } from '../../platform/http/retry';
import { excerpt } from '../../basics/format';
import { withoutSecrets } from '../../basics/redact';
import { type Embedder, EmbeddingFailure } from './embedder';

/** The most that Hugging Face's Text Embeddings Inference takes by default. Some servers take fewer, and refuse the batch. */
const BATCH_SIZE = 32;
/** How servers refuse too many texts. They refuse other mistakes alike, so only a smaller batch can tell which it was. */
const REFUSALS = [400, 413, 422];
const MAX_REPLY_BYTES = 32 * 2 ** 20;

const replySchema = z.object({
  // Vectors are stored as 32-bit floats, in which a larger number would be infinite.
  data: z.array(z.object({ index: z.int().optional(), embedding: z.array(z.float32()) })),
});

class RefusedBatch extends HttpFailure {}

export function openEndpoint(address: string, { settings, signal, logger }: StageContext): Embedder {
  const { embeddingModel: model, embeddingToken: token } = settings;
  const url = new URL(address);
  url.pathname = `${url.pathname.replace(/(?:\/embeddings)?\/*$/, '') || (/embeddings/.test(url.pathname) ? '' : '/v1')}/embeddings`;
  const http = new HttpClient(settings, signal, logger);
  let length: number | undefined;
  let batchSize = BATCH_SIZE;

  function request(input: readonly string[]): Promise<number[][]> {
    const options = {
      method: 'POST' as const,
      headers: { 'content-type': 'application/json' },
      authorization: token && `Bearer ${token}`,
      body: () => JSON.stringify({ model, input, encoding_format: 'float' }),
    };
    return http.send(url.href, options, async (response) => {
      const text = await textOf(response);
      if (response.status !== 200) {
        // Some servers quote the token that they refuse.
        const said = excerpt(token ? text.replaceAll(token, '...') : text, 200);
        const Failure = REFUSALS.includes(response.status) ? RefusedBatch : HttpFailure;
        throw new Failure(`${describeStatus(response.status)}${text && ` ${said}`}`, false);
      }
      const vectors = vectorsIn(text, input.length);
      length ??= vectors[0].length;
      if (vectors.some((vector) => vector.length !== length)) throw badReply('has vectors of different lengths');
      return vectors;
    });
  }

  /** The vectors of as many of the first texts as the server takes at once. The refusal of a single text is final. */
  async function firstVectors(texts: readonly string[]): Promise<number[][]> {
    const batch = texts.slice(0, batchSize);
    try {
      return await request(batch);
    } catch (error) {
      if (!(error instanceof RefusedBatch) || batch.length === 1) throw error;
      batchSize = Math.ceil(batch.length / 2);
      logger.info(
        `${withoutSecrets(url.href)} refused ${batch.length} texts: ${error.message}; trying ${batchSize} at a time`,
      );
      return firstVectors(batch);
    }
  }

  return {
    identity: `${withoutSecrets(url.href)} ${model}`,
    async embed(texts, onShareDone) {
      const vectors: number[][] = [];
      try {
        while (vectors.length < texts.length) {
          vectors.push(...(await firstVectors(texts.slice(vectors.length))));
          onShareDone?.(vectors.length / texts.length);
        }
        return vectors;
      } catch (error) {
        if (!(error instanceof HttpFailure)) throw error;
        throw new EmbeddingFailure(
          `${withoutSecrets(url.href)} gave no embeddings: ${error.message}. ` +
            'Check --embedding-url, --embedding-model and TIP_MODEL_EMBEDDING_TOKEN.',
        );
      }
    },
    close: () => http.close(),
  };
}

const badReply = (problem: string): HttpFailure => new HttpFailure(`its reply ${problem}`, false);

async function textOf(response: HttpResponse): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of contentOf(response)) {
    if ((bytes += chunk.length) > MAX_REPLY_BYTES) throw badReply('is too large');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** A reply may list its vectors in any order, as long as their indexes say which text each belongs to. */
function vectorsIn(text: string, count: number): number[][] {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw badReply('is not JSON');
  }
  const items = replySchema.safeParse(json).data?.data;
  if (!items) throw badReply('is not a list of vectors of finite numbers');
  if (items.length !== count) throw badReply(`has ${items.length} vectors for ${count} texts`);
  const sorted = items.map((item, place) => ({ index: place, ...item })).sort((a, b) => a.index - b.index);
  if (sorted.some(({ index }, place) => index !== place)) throw badReply('does not have one index for each text');
  if (sorted.some(({ embedding }) => !embedding.some(Math.fround))) throw badReply('has an empty or all-zero vector');
  return sorted.map(({ embedding }) => embedding);
}
