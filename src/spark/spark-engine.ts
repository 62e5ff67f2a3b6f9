import type { Source } from '../read/source';
import type { Engine, Selection, SelectionContext, SelectionRequest } from '../select/engine';
import { csvScan, needsStreamEngine } from './csv-scan';
import { type Batch, damaged, QueryFailure } from '../read/sql/database';
import { type FileDatabase, selectFiles } from '../select/sql/select-files';
import { type TypedFile, typedScan } from '../read/sql/typed-scan';
import { describeSources, isText, signatureOf, type SparkFile } from './describe';
import type { Endpoint } from './endpoint';
import { failedOnCluster, isUnreadableFile } from './failures';
import { type ClusterFile, textRows, typedRows } from './relations';
import { type Session, withSession } from './session';

/** Runs the SQL rules on a cluster, over Spark Connect. */
export class SparkEngine implements Engine {
  readonly name = 'spark';

  constructor(private readonly endpoint: Endpoint) {}

  select(sources: readonly Source[], request: SelectionRequest, context: SelectionContext): Promise<Selection> {
    return withSession(this.endpoint, context.signal, async (session) => {
      context.onStep?.('Finding the files');
      const files = await describeSources(session, sources, request).catch((error: unknown) => {
        throw error instanceof QueryFailure ? failedOnCluster(error) : error;
      });
      context.onStep?.('Selecting on Spark');
      return selectFiles(databaseOf(session, request), files, request, context);
    });
  }

  /** A session lasts one selection. */
  close(): Promise<void> {
    return Promise.resolve();
  }
}

function databaseOf(session: Session, request: SelectionRequest): FileDatabase<SparkFile> {
  return {
    dialect: session.dialect,
    query: (statement) => blamingFilesOnly(session.query(statement)),
    signatureOf,
    async scan(files) {
      if (files.every(isText)) return csvScan(files, await textRows(session, files), session.dialect);
      const typed = files as (TypedFile & ClusterFile)[];
      return typedScan(typed, await typedRows(session, typed), session.dialect, request);
    },
    blame: (file, failure) =>
      isText(file) ? needsStreamEngine(file.name, failure.message) : damaged(file.name, failure),
  };
}

/** A lost executor or a cancelled job says nothing about the data, so it must not be reported as a damaged file. */
async function* blamingFilesOnly(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  try {
    yield* batches;
  } catch (error) {
    throw error instanceof QueryFailure && !isUnreadableFile(error) ? failedOnCluster(error) : error;
  }
}
