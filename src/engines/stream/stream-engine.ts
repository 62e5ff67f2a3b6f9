import { join } from 'node:path';
import { WrongSpan } from '../../csv/spans';
import { openTripFile } from '../../csv/trip-layout';
import { InputError } from '../../runtime/errors';
import type { Source } from '../../sources/source';
import { combineSelections } from '../combine';
import type { Engine, Selection, SelectionContext, SelectionRequest } from '../engine';
import { createCutoffs, type Cutoffs } from './cutoffs';
import { FileSelection } from './file-selection';
import { SelectionWork } from './selection-work';
import { MIN_BYTES_FOR_WORKERS, spareCores, textBytesOf, ThreadPool } from './thread-pool';
import { canScan, SLOW_SCAN } from './wasm-scanner';

export interface StreamOptions {
  /** Worker threads; 0 does all on the main thread. */
  threads?: number;
  blockBytes?: number;
  /** Below this much input, starting workers costs more than they save. */
  minBytesForWorkers?: number;
}

/** The main thread alone keeps the earliest rows, and cannot keep up with many workers. Each costs about 20 MB. */
const MAX_DEFAULT_THREADS = 3;

/** Reads CSV: scans each row's key from the bytes, and gives csv-parse the earliest rows and those in doubt. */
export class StreamEngine implements Engine {
  readonly name = 'stream';
  private readonly options: Required<StreamOptions>;
  private workers: ThreadPool<SelectionWork> | undefined;
  private local: ThreadPool<SelectionWork> | undefined;

  constructor({
    threads = spareCores(MAX_DEFAULT_THREADS),
    blockBytes = 1 << 20,
    minBytesForWorkers = MIN_BYTES_FOR_WORKERS,
  }: StreamOptions = {}) {
    this.options = { threads, blockBytes, minBytesForWorkers };
  }

  select(sources: readonly Source[], request: SelectionRequest, context: SelectionContext): Promise<Selection> {
    return combineSelections(this.selectEach(sources, request, context), request);
  }

  async close(): Promise<void> {
    const { workers } = this;
    this.workers = undefined;
    await workers?.close();
  }

  private async *selectEach(
    sources: readonly Source[],
    request: SelectionRequest,
    { signal, onBytes, onNotice }: SelectionContext,
  ): AsyncGenerator<Selection> {
    const isLarge = textBytesOf(sources) >= this.options.minBytesForWorkers;
    // Workers start up while the first file's header is read.
    if (isLarge) this.pool(true);
    if (!canScan()) onNotice?.(SLOW_SCAN);
    // A row that is too late for the files before is too late for them all together.
    let cutoffs: Cutoffs | undefined;
    for (const source of sources) {
      if (source.format === 'parquet') {
        throw new InputError(`${source.name} is Parquet, which the stream engine does not read. Use --engine auto.`);
      }
      const newCounter = countingOnce(onBytes);
      const select = async (inSpans: boolean): Promise<Selection> => {
        const watch = { signal, onBytes: newCounter() };
        const opened = await openTripFile(source, request.reading, request.requiredColumns, watch);
        const file = inSpans ? opened : { ...opened, takeSpan: undefined };
        const isLong = isLarge || (source.kind === 'stream' && file.isLong);
        if (isLong) cutoffs ??= createCutoffs();
        const selection = new FileSelection(file, request, this.pool(isLong), signal, isLong ? cutoffs : undefined);
        return selection.run(this.options.blockBytes).finally(file.close);
      };
      yield await select(isLarge).catch((error) => {
        if (!(error instanceof WrongSpan)) throw error;
        onNotice?.(
          `Reading ${source.name} again in order, because a block of it ended inside quotes or could not be read.`,
        );
        return select(false);
      });
    }
  }

  private pool(wantsWorkers: boolean): ThreadPool<SelectionWork> {
    if (!wantsWorkers) return (this.local ??= poolOf(0));
    return (this.workers ??= poolOf(this.options.threads));
  }
}

function poolOf(threads: number): ThreadPool<SelectionWork> {
  return new ThreadPool(threads, new SelectionWork(), join(__dirname, 'worker.js'));
}

/** Gives a counter for each reading of a file. Progress stands still while one reads what another has. */
function countingOnce(onBytes: (count: number) => void): () => typeof onBytes {
  let furthest = 0;
  return () => {
    let position = 0;
    return (count) => {
      position += count;
      if (position > furthest) onBytes(position - furthest);
      furthest = Math.max(furthest, position);
    };
  };
}
