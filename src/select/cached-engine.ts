import { OutputError } from '../basics/errors';
import type { Logger } from '../basics/logger';
import { narrowToHistory, overAllMonths } from '../pipeline/history';
import type { Source } from '../read/source';
import type { Engine, Selection, SelectionContext, SelectionRequest } from './engine';
import { combineSelections, RideCollector } from './ride-collector';
import { CacheEntry } from './cache-entry';

/**
 * Saves each file's selection as it is finished, and reads only the files that have none. A file is selected over all
 * history and narrowed afterwards, so its entry outlasts a moving window.
 */
export class CachedEngine implements Engine {
  constructor(
    private readonly engine: Engine,
    private readonly folder: string,
    private readonly log: { logger: Logger; warn: (message: string) => void },
  ) {}

  get name(): string {
    return this.engine.name;
  }

  select(sources: readonly Source[], request: SelectionRequest, context: SelectionContext): Promise<Selection> {
    return combineSelections(this.selectEach(sources, request, context), request);
  }

  close(): Promise<void> {
    return this.engine.close();
  }

  private async *selectEach(
    sources: readonly Source[],
    request: SelectionRequest,
    context: SelectionContext,
  ): AsyncGenerator<Selection> {
    const overAllHistory = { ...request, rules: overAllMonths(request.rules) };
    for (const source of sources) {
      context.signal.throwIfAborted();
      // Nothing tells whether a pipe or a cluster's path still holds the same data.
      if (source.kind !== 'file') yield await this.engine.select([source], request, context);
      else {
        const whole = await this.selectFile(source, overAllHistory, context);
        // A sample of a file that lies partly outside the history can be too thin, and then needs an entry of its own.
        yield (
          narrowToHistory(whole, overAllHistory.rules, request.rules) ??
          (await this.selectFile(source, request, { ...context, onBytes() {} }))
        );
      }
    }
  }

  private async selectFile(source: Source, request: SelectionRequest, context: SelectionContext): Promise<Selection> {
    const entry = new CacheEntry(this.folder, this.name, source, request);
    const saved = entry.read();
    if (!('miss' in saved)) {
      this.log.logger.info(`Using the cached selection of ${source.name}`, { cached: true });
      context.onBytes(source.bytes ?? 0);
      return saved;
    }
    if (saved.isFault) this.log.warn(`${source.name} is read again, because ${saved.miss}.`);
    this.log.logger.info(`Reading ${source.name}`, { cached: false, reason: saved.miss });
    const read = await this.engine.select([source], request, context);
    const collector = new RideCollector(request);
    collector.addTables(read.rides.splice(0));
    const selection = { ...read, rides: collector.compact() };
    await entry.write(selection).catch((error: unknown) => {
      if (!(error instanceof OutputError)) throw error;
      this.log.warn(`The selection of ${source.name} is not cached in --cache-dir. ${error.message}`);
    });
    return selection;
  }
}
