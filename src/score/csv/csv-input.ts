import { MAX_LINE_BYTES } from '../../read/csv/blocks';
import { flagWarnings } from '../../read/csv/conventions';
import { openTripFile, sampleTimes, type TripFile } from '../../read/csv/trip-layout';
import { readCsv } from '../../read/csv/csv-reader';
import type { Source } from '../../read/source';
import { commonConvention, timeFormOf } from './conventions';
import { csvCell, type CsvStyle, type Placement } from './csv-cells';
import type { Input, Scoring } from '../input';
import type { OutputColumns } from '../output-columns';

/** A short row is padded to the output's width, so blocks shrink as that grows. */
const BLOCK_BYTES_TIMES_WIDTH = 1 << 25;

export class CsvInput implements Input {
  readonly headers: string[];
  readonly style: CsvStyle;
  readonly timeForm: string;
  readonly schema: string;
  /** A pipe cannot be opened twice. A file is, since there may be more than can be open at once. */
  private readonly pipe: TripFile | undefined;

  private constructor(
    readonly source: Source,
    file: TripFile,
    private readonly scoring: Scoring,
  ) {
    const { headers, hasRowNames, dialect, decimalMark, dateOrders } = file.layout;
    this.headers = hasRowNames ? ['', ...headers] : headers;
    this.style = { delimiter: String.fromCharCode(dialect.delimiter), decimalMark, guardsFormulas: true };
    this.timeForm = timeFormOf(sampleTimes(file)[0], dateOrders);
    this.schema = `text with a decimal ${decimalMark}`;
    if (source.kind === 'stream') this.pipe = file;
    else file.close();
  }

  static async open(source: Source, scoring: Scoring): Promise<CsvInput> {
    const { reading, pass, signal } = scoring;
    return new CsvInput(source, await openTripFile(source, reading, pass.requiredColumns, { signal }), scoring);
  }

  async *score(placement?: Placement): AsyncGenerator<Uint8Array> {
    const { reading, pass, pool, signal, warn, onBytes, onTotals } = this.scoring;
    const file = this.pipe ?? (await openTripFile(this.source, reading, pass.requiredColumns, { signal, onBytes }));
    const { layout } = file;
    const blockBytes = Math.min(MAX_LINE_BYTES, Math.ceil(BLOCK_BYTES_TIMES_WIDTH / (placement?.order.length ?? 1)));
    let { unclearFlag } = layout;
    try {
      await pool.callAll('startCsv', layout, placement);
      const blocks = readCsv(file, {
        pool,
        signal,
        blockBytes,
        send: (worker, block) => worker.call('scoreCsv', block),
      });
      for await (const { pieces, totals, ...found } of blocks) {
        onTotals(totals);
        unclearFlag ??= found.unclearFlag;
        yield* pieces;
      }
    } finally {
      file.close();
    }
    const usesFlag = pass.requiredColumns.includes('store_and_fwd_flag');
    for (const warning of [...file.warnings, ...(usesFlag ? flagWarnings(file.name, [unclearFlag]) : [])])
      warn(warning);
  }

  close(): void {
    this.pipe?.close();
  }
}

/** The inputs' rows in order, with the added columns last. CSV keeps the first input's delimiter. */
export async function* writeCsv(
  inputs: readonly Input[],
  columns: OutputColumns,
  format: 'csv' | 'tsv',
): AsyncGenerator<Uint8Array> {
  const { decimalMark, isRewritten } = commonConvention(inputs);
  const style = { ...inputs[0].style, decimalMark, ...(format === 'tsv' && { delimiter: '\t' }) };
  const header = [...columns.headers, ...columns.added].map((text) => csvCell(text, style));
  yield Buffer.from(`${header.join(style.delimiter)}\n`);
  for (const input of inputs)
    yield* input.score({ ...style, order: columns.orderOf(input.headers), rewrites: isRewritten(input) });
}
