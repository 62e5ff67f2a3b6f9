import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { StageContext } from '../../config/context';
import { checkpointFor } from '../../basics/checkpoint';
import { OutputError } from '../../basics/errors';
import { writeDurably } from '../../platform/files';
import { makeTemporaryFolder, removeTemporaryFolder } from '../../platform/temporary-folder';
import { sourceAt } from '../local-sources';
import type { Source } from '../../read/source';
import { checkUnpackedSize } from '../../read/unpack/limit';

/** Frees the disk space of the converted files among these sources, which cannot be read afterwards. */
export function removeTemporaryFiles(sources: readonly Source[]): void {
  for (const { origin, path } of sources) if (origin) removeTemporaryFolder(dirname(path));
}

/** Writes what comes out of one stored file into a private folder, and holds all of it to the limit on size. */
export class TemporaryFiles {
  private folder: string | undefined;
  private count = 0;
  private bytes = 0;

  constructor(
    private readonly origin: Source,
    private readonly context: StageContext,
  ) {}

  /** The file is numbered. Its `name`, which an archive may have chosen, never becomes a path. */
  async write(
    { name, isOptional }: Pick<Source, 'name' | 'isOptional'>,
    content: AsyncIterable<Buffer | string>,
  ): Promise<Source> {
    const { origin, context } = this;
    if (!this.folder) {
      context.onStep('Converting');
      context.logger.info(`Converting ${origin.name} to temporary files`);
      this.folder = makeTemporaryFolder('converted');
    }
    const path = join(this.folder, String(++this.count));
    await writeDurably(path, this.counted(content)).catch((error: unknown) => {
      if (!(error instanceof OutputError)) throw error;
      throw new OutputError(`Cannot convert ${origin.name}. ${error.message} TMPDIR names the place.`);
    });
    return { ...sourceAt(path, name), origin, isOptional };
  }

  /** Deletes one file that has been converted further or skipped. The user's own file is never touched. */
  discard({ origin, path }: Source): void {
    if (origin) rmSync(path);
  }

  discardAll(): void {
    if (this.folder) removeTemporaryFolder(this.folder);
  }

  private async *counted(content: AsyncIterable<Buffer | string>): AsyncGenerator<Buffer | string> {
    const checkpoint = checkpointFor(this.context.signal);
    for await (const piece of content) {
      checkUnpackedSize(this.origin.name, this.origin.bytes ?? 0, (this.bytes += piece.length));
      await checkpoint();
      yield piece;
    }
  }
}
