// What turns texts into vectors: a model on this machine, or an endpoint.
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { StageContext } from '../../config/context';
import { OutputError } from '../../basics/errors';

export interface Embedder {
  /** Differs whenever the vectors may differ. */
  identity: string;
  embed(texts: readonly string[], onShareDone?: (share: number) => void): Promise<number[][]>;
  close(): Promise<void>;
}

/** Embeddings cannot be had. The message gives the cause and the way out. */
export class EmbeddingFailure extends Error {}

/** Where the downloaded model and the vocabulary's vectors are kept. */
export function embeddingsFolder({ settings }: StageContext): string {
  const userCache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  return join(settings.cacheDir ?? join(userCache, 'tip-model'), 'embeddings');
}

/** A cache that cannot be written makes the next search slower, but does not stop this one. */
export async function keepForLater(write: () => Promise<void>, { warn }: StageContext): Promise<void> {
  try {
    await write();
  } catch (error) {
    if (!(error instanceof OutputError)) throw error;
    warn(`The next search must repeat this work, unless --cache-dir names a writable folder. ${error.message}`);
  }
}
