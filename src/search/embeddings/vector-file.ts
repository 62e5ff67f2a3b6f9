// Keeps a list of vectors in a DuckDB file.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance, FLOAT, LIST } from '@duckdb/node-api';
import { messageOf, OutputError } from '../../basics/errors';
import { writeAtomically } from '../../platform/files';
import { makeTemporaryFolder, removeTemporaryFolder } from '../../platform/temporary-folder';

/** DuckDB failed on the file. It has no narrower kind of error. */
export class VectorFileError extends OutputError {}

async function withDatabase<T>(
  path: string,
  mode: string,
  use: (connection: DuckDBConnection) => Promise<T>,
): Promise<T> {
  let instance: DuckDBInstance | undefined;
  let connection: DuckDBConnection | undefined;
  try {
    instance = await DuckDBInstance.create(path, {
      access_mode: mode,
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
    });
    connection = await instance.connect();
    return await use(connection);
  } catch (error) {
    throw new VectorFileError(messageOf(error).split('\n')[0]);
  } finally {
    connection?.closeSync();
    instance?.closeSync();
  }
}

/** The vectors that are stored under `key`. DuckDB's checksums turn a damaged block into a `VectorFileError`. */
export function readVectors(path: string, key: string): Promise<number[][]> {
  return withDatabase(path, 'READ_ONLY', async (connection) => {
    const rows = await connection.runAndReadAll('SELECT vector FROM vectors WHERE key = $1 ORDER BY position', [key]);
    return rows.getRowsJS().map(([vector]) => vector as number[]);
  });
}

/** The database is built elsewhere and then put in place whole, so a reader never sees a part of it. */
export async function writeVectors(path: string, key: string, vectors: number[][]): Promise<void> {
  const folder = makeTemporaryFolder('vectors');
  const draft = join(folder, 'draft.duckdb');
  try {
    await withDatabase(draft, 'READ_WRITE', async (connection) => {
      await connection.run('CREATE TABLE vectors (key VARCHAR, position INTEGER, vector FLOAT[])');
      const appender = await connection.createAppender('vectors');
      for (const [position, vector] of vectors.entries()) {
        appender.appendVarchar(key);
        appender.appendInteger(position);
        appender.appendList(vector, LIST(FLOAT));
        appender.endRow();
      }
      appender.closeSync();
      await connection.run('CHECKPOINT');
    });
    await writeAtomically(path, [readFileSync(draft)]);
  } finally {
    removeTemporaryFolder(folder);
  }
}
