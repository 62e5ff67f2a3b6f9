import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { StageContext } from '../context';
import { MIN_BYTES_FOR_WORKERS, spareCores, textBytesOf, ThreadPool } from '../engines/stream/thread-pool';
import { canScan, SLOW_SCAN } from '../engines/stream/wasm-scanner';
import { TRIP_COLUMNS, type TripColumn } from '../pipeline/columns';
import { columnsUsedBy, type Feature } from '../pipeline/features';
import type { SavedModel } from '../runs/model-file';
import type { Source } from '../sources/source';
import { join as joinSql, toStatement } from '../sql';
import { featureSql } from '../table/feature-values';
import type { Input, Scoring } from './input';
import { withInputs } from './open-inputs';
import { outputColumns, predictionColumns } from './output-columns';
import type { Output } from './output-file';
import { scoredCsv } from './scored-csv';
import type { ScoringRequest } from './scorer';
import { ScoringWork } from './scoring-work';
import { requireScoredRow, type ScoringTotals, sumTotals } from './totals';

export interface ScoringJob extends ScoringRequest {
  model: SavedModel;
  /** Each thread loads the model itself. */
  modelPath: string;
  output: Output;
}

/** The main thread reads and writes for all. */
const MAX_DEFAULT_THREADS = 7;
/** The usual level takes several times as long as the scoring. */
const GZIP_LEVEL = 2;

/** Writes every row of the sources, in order, with its predictions. */
export async function scoreFiles(
  sources: readonly Source[],
  job: ScoringJob,
  context: StageContext,
): Promise<ScoringTotals> {
  const { model, modelPath, output, intervals, binEdges } = job;
  const { settings, signal, warn } = context;
  const isLarge = textBytesOf(sources) >= MIN_BYTES_FOR_WORKERS || sources.some(({ kind }) => kind === 'stream');
  // From Parquet to Parquet the main thread only copies bytes, which leaves its core free too.
  const onlyCopies = output.format === 'parquet' && sources.every(({ format }) => format === 'parquet');
  const threads = isLarge ? (settings.threads ?? spareCores(MAX_DEFAULT_THREADS) + Number(onlyCopies)) : 0;
  const pool = new ThreadPool(threads, new ScoringWork(), join(__dirname, 'worker.js'));
  const requiredColumns = columnsUsedBy(model.features);
  const readColumns = columnsReadBy([...model.features, ...((intervals && model.intervals?.features) || [])]);
  const scoring = {
    reading: settings,
    threads: settings.threads,
    requiredColumns,
    readColumns,
    pool,
    signal,
    warn,
    onBytes: progressOver(sources, context),
  };
  let totals = sumTotals([]);
  async function* content(inputs: Input[]): AsyncGenerator<Uint8Array> {
    const columns = outputColumns(
      inputs.map(({ headers }) => headers),
      settings.column,
      predictionColumns(intervals),
    );
    if (output.format === 'parquet') yield* (await import('./scored-parquet')).scoredParquet(inputs, columns, context);
    else yield* output.format === 'gzip' ? gzip(scoredCsv(inputs, columns)) : scoredCsv(inputs, columns);
    totals = sumTotals(await Promise.all(pool.allWorkers.map((worker) => worker.call('totals'))));
    // Before the content ends, so that no file appears.
    requireScoredRow(totals);
  }
  try {
    if (sources.some(({ format }) => format === 'csv') && !canScan()) context.logger.warn(SLOW_SCAN);
    const starts = pool.allWorkers.map((worker) => worker.call('start', modelPath, { intervals, binEdges }));
    const started = Promise.all(starts);
    // The threads start while the files are opened; a failure is heard after that.
    started.catch(() => {});
    await withInputs(sources, scoring, async (inputs) => {
      await started;
      await output.write(content(inputs));
    });
    return totals;
  } finally {
    await pool.close();
  }
}

/** A feature's SQL names every column that it looks at, even those that it can do without. */
function columnsReadBy(features: readonly Feature[]): TripColumn[] {
  const { text } = toStatement(joinSql(features.map((feature) => featureSql(feature, (time) => time))), '$');
  const words = new Set(text.split(/\W+/));
  return TRIP_COLUMNS.filter((name) => words.has(name));
}

function progressOver(sources: readonly Source[], { onStep }: StageContext): Scoring['onBytes'] {
  const total = sources.reduce((sum, { bytes = NaN }) => sum + bytes, 0);
  let done = 0;
  onStep('Scoring');
  return (bytes) => onStep('Scoring', (done += bytes) / total || undefined);
}

function gzip(content: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const packer = createGzip({ level: GZIP_LEVEL, chunkSize: 1 << 20 });
  // A failure reaches whoever reads the packer.
  return pipeline(Readable.from(content, { highWaterMark: 1 }), packer, () => {});
}
