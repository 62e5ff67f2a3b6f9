// Runs a sentence embedding model on this machine.
import type { Tokenizer } from '@huggingface/tokenizers';
import type { InferenceSession } from 'onnxruntime-web';
import type { StageContext } from '../../config/context';
import { checkpointFor } from '../../basics/checkpoint';
import { codeOf, messageOf } from '../../basics/errors';
import { digestOf } from '../../runs/digests';
import { type Embedder, EmbeddingFailure } from './embedder';
import { modelFiles } from './model-files';

type Runtime = typeof import('onnxruntime-web');

export async function openLocalModel(context: StageContext): Promise<Embedder> {
  // The runtime comes first, so that nothing is downloaded that could not be run.
  const [runtime, tokenizers] = await loadRuntime();
  const files = await modelFiles(context);
  // Threads gain nothing on texts of a few words.
  runtime.env.wasm.numThreads = 1;
  const [tokenizer, session] = await usingModel(async () => [
    new tokenizers.Tokenizer(JSON.parse(files.tokenizer.toString()) as object, {}),
    await runtime.InferenceSession.create(files.weights, { logSeverityLevel: 4 }),
  ]);
  const checkpoint = checkpointFor(context.signal);
  return {
    identity: digestOf(files.weights) + digestOf(files.tokenizer),
    async embed(texts, onShareDone) {
      const vectors: number[][] = [];
      // One at a time, because an int8 model scales a batch as a whole, so its texts would shift each other's vectors.
      for (const text of texts) {
        await checkpoint();
        vectors.push(await usingModel(() => vectorOf(text, tokenizer, session, runtime)));
        onShareDone?.(vectors.length / texts.length);
      }
      return vectors;
    },
    close: () => session.release(),
  };
}

async function loadRuntime(): Promise<[Runtime, typeof import('@huggingface/tokenizers')]> {
  try {
    return [await import('onnxruntime-web'), await import('@huggingface/tokenizers')];
  } catch (error) {
    if (codeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    throw new EmbeddingFailure(
      'the embedding runtime is not installed. For suggestions by meaning, run ' +
        '"npm install onnxruntime-web @huggingface/tokenizers" where tip-model is installed, or use --embedding-url.',
    );
  }
}

/** Both libraries report a file that they cannot use with a plain error, so there is no narrower kind to catch. */
async function usingModel<const T>(step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    throw new EmbeddingFailure(
      `the embedding model cannot be run (${messageOf(error)}). Check the files that --embedding-model names.`,
    );
  }
}

/** The mean of the tokens' vectors, which is how sentence-transformers models are trained to be read. */
async function vectorOf(
  text: string,
  tokenizer: Tokenizer,
  session: InferenceSession,
  { Tensor }: Runtime,
): Promise<number[]> {
  const { ids } = tokenizer.encode(text);
  const inputs = session.inputNames.map((name) => {
    const values = name === 'input_ids' ? ids : ids.map(() => Number(name === 'attention_mask'));
    return [name, new Tensor('int64', values.map(BigInt), [1, ids.length])] as const;
  });
  const { data, dims } = (await session.run(Object.fromEntries(inputs)))[session.outputNames[0]];
  const vector = new Array<number>(dims[dims.length - 1]).fill(0);
  (data as Float32Array).forEach((value, index) => (vector[index % vector.length] += value / ids.length));
  return vector;
}
