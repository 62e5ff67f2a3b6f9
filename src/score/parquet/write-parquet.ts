import { createReadStream } from 'node:fs';
import type { StageContext } from '../../config/context';
import { makeTemporaryFolder, removeTemporaryFolder } from '../../platform/temporary-folder';
import type { Input } from '../input';
import { mergeIntoParquet } from './merged-parquet';
import type { OutputColumns } from '../output-columns';
import type { Pass } from '../pass';
import { ParquetInput } from './parquet-input';
import { withAddedColumns } from './add-columns';

/** The inputs' rows in order as one Parquet file. Parquet files of one schema are copied as they are stored. */
export async function* writeParquet(
  inputs: readonly Input[],
  columns: OutputColumns,
  { where }: Pass,
  context: StageContext,
): AsyncGenerator<Uint8Array, void> {
  const isLikeFirst = (input: Input): input is ParquetInput =>
    input instanceof ParquetInput && input.storesAllColumns && input.schema === inputs[0].schema;
  if (!where && inputs.every(isLikeFirst)) return yield* withAddedColumns(inputs, columns.added);
  const folder = makeTemporaryFolder('scored');
  try {
    const merged = await mergeIntoParquet(inputs, { columns, hasCondition: where !== undefined, folder, context });
    yield* createReadStream(merged, { highWaterMark: 1 << 20 });
  } finally {
    removeTemporaryFolder(folder);
  }
}
