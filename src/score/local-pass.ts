// Runs a pass on this machine. The main thread reads blocks of rows and writes the output, and a pool scores the blocks.
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { StageContext } from '../config/context';
import { MIN_BYTES_FOR_WORKERS, spareCores, textBytesOf, ThreadPool } from '../read/thread-pool';
import { canScan, SLOW_SCAN } from '../read/csv/wasm-scanner';
import { TripBatch } from '../read/trip-batch';
import { nodesOf } from '../expression/tree';
import type { Source } from '../read/source';
import { BatchScorer } from './batch-scorer';
import { CsvInput, writeCsv } from './csv/csv-input';
import { type Input, scoreBatch, type Scoring } from './input';
import { outputColumns } from './output-columns';
import { type Output, outputAt } from './output-file';
import { addTotals, type Destination, emptyTotals, expressionsOf, type Pass, type Totals } from './pass';
import { ScoringWork } from './scoring-work';

/** The main thread could not keep more of them busy. */
const MAX_DEFAULT_THREADS = 7;

export async function runLocally(
  sources: readonly Source[],
  pass: Pass,
  context: StageContext,
  destination?: Destination,
): Promise<Totals> {
  const { settings, signal, warn } = context;
  const output = destination && outputAt(destination.out, signal);
  if (sources.some(({ format }) => format === 'csv') && !canScan()) context.logger.warn(SLOW_SCAN);
  const threads = threadsFor(sources, pass, output, settings.threads);
  const pool = new ThreadPool(threads, new ScoringWork(), join(__dirname, 'worker.js'));
  const totals = emptyTotals(pass);
  const onTotals = (part: Totals): void => addTotals(totals, part, pass);
  const scoring = { pass, reading: settings, pool, signal, warn, onBytes: progressOver(sources, context), onTotals };
  const opened: { close(): void }[] = [];

  async function* content(inputs: Input[], { format }: Output): AsyncGenerator<Uint8Array> {
    const headers = inputs.map((input) => input.headers);
    const columns = outputColumns(headers, settings.column, Object.keys(pass.added ?? {}));
    if (format !== 'parquet') yield* writeCsv(inputs, columns, format);
    else yield* (await import('./parquet/write-parquet')).writeParquet(inputs, columns, pass, context);
    destination?.check?.(totals);
  }

  try {
    const started = pool.callAll('start', pass);
    // The threads start while the files are opened. Both must end before anything is closed.
    const work = [openInputs(sources, scoring, opened), started] as const;
    await Promise.allSettled(work);
    const [inputs] = await Promise.all(work);
    if (output) await output.write(content(inputs, output));
    else for (const input of inputs) await finished(Readable.from(input.score()).resume());
    return totals;
  } finally {
    for (const resource of opened) resource.close();
    await pool.close();
  }
}

/** Runs a pass on this thread, over the trips that `read` adds to a batch. */
export async function runOnBatches(pass: Pass, read: (batch: TripBatch) => Promise<void> | void): Promise<Totals> {
  const [scorer, totals] = [new BatchScorer(pass), emptyTotals(pass)];
  const batch = new TripBatch(() => {
    scoreBatch(scorer, batch);
    addTotals(totals, scorer.endBlock(), pass);
  }, scorer.columns);
  await read(batch);
  batch.flush();
  return totals;
}

function threadsFor(sources: readonly Source[], pass: Pass, output: Output | undefined, stated?: number): number {
  if (textBytesOf(sources) < MIN_BYTES_FOR_WORKERS && sources.every(({ kind }) => kind !== 'stream')) return 0;
  // With no text to read or write and no trees to walk, sending a batch to a thread costs more than scoring it here.
  const hasText = sources.some(({ format }) => format === 'csv') || (output && output.format !== 'parquet');
  const hasTrees = nodesOf(expressionsOf(pass)).some(({ type }) => type === 'trees');
  return stated ?? (hasText || hasTrees ? spareCores(MAX_DEFAULT_THREADS) : 0);
}

/** Adds what must be closed afterwards to `opened`. DuckDB is loaded only for Parquet. */
async function openInputs(sources: readonly Source[], scoring: Scoring, opened: { close(): void }[]): Promise<Input[]> {
  const inputs = new Map<Source, Input>();
  const parquet = sources.filter(({ format }) => format === 'parquet');
  if (parquet.length > 0) {
    const { ParquetInput } = await import('./parquet/parquet-input');
    const connection = await ParquetInput.connect(scoring.signal);
    opened.push(connection);
    for (const input of await ParquetInput.openAll(parquet, connection, scoring)) inputs.set(input.source, input);
  }
  for (const source of sources.filter((each) => !inputs.has(each))) {
    const input = await CsvInput.open(source, scoring);
    opened.push(input);
    inputs.set(source, input);
  }
  return sources.map((source) => inputs.get(source) as Input);
}

function progressOver(sources: readonly Source[], { onStep }: StageContext): Scoring['onBytes'] {
  const total = sources.reduce((sum, { bytes = NaN }) => sum + bytes, 0);
  let done = 0;
  onStep('Scoring');
  return (bytes) => onStep('Scoring', (done += bytes) / total || undefined);
}
